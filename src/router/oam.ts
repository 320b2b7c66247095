// The OAM process of RFC 9259 §2.1.1. It records the copies of packets with the O-flag, and answers none.
import type { Engine } from '../dataplane/engine.js';
import { formatAddress } from '../wire/address.js';
import { describePacket, dissect } from '../wire/dissect.js';

const MAX_RECORDS = 256;
const MAX_BYTES = 512;

export interface OamRecord {
  /** In microseconds: since 1970 in a daemon and a replay, since the start in a simulation. */
  readonly time: number;
  readonly ingress?: string;
  readonly sid: string;
  readonly length: number;
  readonly packet: string;
  /** The first bytes of the IP packet as it arrived, in hexadecimal. */
  readonly bytes: string;
}

export class Telemetry {
  /** The latest, the oldest first. */
  readonly records: OamRecord[] = [];
  clock: () => number;
  onRecord: ((record: OamRecord) => void) | undefined = undefined;

  constructor(engine: Engine) {
    this.clock = () => engine.now * 1000;
    engine.observers.onOam = (data, { settings }, ingress) => {
      const time = this.clock();
      const packet = dissect(data);
      this.add({
        time,
        ingress,
        sid: formatAddress(settings.sid),
        length: data.length,
        packet: packet ? describePacket(packet) : '',
        bytes: data.toString('hex', 0, MAX_BYTES),
      });
    };
  }

  add(record: OamRecord): void {
    if (this.records.push(record) > MAX_RECORDS) this.records.shift();
    this.onRecord?.(record);
  }
}
