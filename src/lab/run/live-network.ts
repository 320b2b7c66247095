// Probes for a lab in namespaces: the system's own `ping`, watched by a packet socket on every link.
import { RunError } from '../../base/errors.js';
import { DeviceSet } from '../../ports/device-set.js';
import { formatAddress, versionOf } from '../../wire/address.js';
import { Eth, readMac, sameMac } from '../../wire/ethernet.js';
import type { Sighting } from '../check/journey.js';
import type { Network, Observation } from '../check/run-checks.js';
import type { Probe } from '../plan/checks.js';
import type { Lab } from '../plan/plan.js';
import { isLan, type Link, type LinkEnd } from '../plan/topology.js';
import { namespacePath } from './namespaces.js';
import { TOKEN_VARIABLE } from './processes.js';
import { missingProgram, runProgram } from './programs.js';
import type { LabState } from './state.js';
import { Wiring } from './wiring.js';

const WAIT_SECONDS = 2;

function senderOf({ ends }: Link, frame: Buffer): LinkEnd {
  const source = readMac(frame, Eth.Source);
  return (
    ends.find((end) => sameMac(end.mac, source)) ?? ends[ends[0].node.isHost || isLan(ends[1].node) ? 1 : 0]
  );
}

export class LiveNetwork implements Network {
  readonly attempts = 2;
  private readonly wiring: Wiring;
  private readonly taps: DeviceSet;
  private marker: Buffer | undefined = undefined;
  private seen: (Sighting & { time: number })[] = [];

  constructor(
    lab: Lab,
    private readonly state: LabState,
    private readonly signal: AbortSignal,
  ) {
    const wiring = (this.wiring = new Wiring(
      lab,
      state.name,
      state.nodes.some(({ guest }) => guest),
    ));
    this.taps = new DeviceSet(
      lab.links.map(({ ends: [end] }) => ({
        driver: 'packet',
        device: wiring.wire(end),
        netns: namespacePath(wiring.namespace(end.node)),
        outgoing: true,
        ringSlots: 128,
      })),
    );
    this.taps.attach(lab.links.map((link) => ({ receive: (start, end) => this.note(link, start, end) })));
  }

  async ping(probe: Probe, marker: Buffer): Promise<Observation> {
    this.marker = marker;
    this.seen = [];
    // A host that has learnt of a small MTU would not put the probe on the wire.
    const namespace = this.wiring.namespace(probe.from);
    const family = `-${versionOf(probe.destination)}`;
    await runProgram('ip', ['-netns', namespace, family, 'route', 'flush', 'cache']);
    const options = {
      c: 1,
      W: WAIT_SECONDS,
      t: probe.hopLimit,
      s: probe.size,
      M: 'do',
      p: marker.toString('hex'),
      I: formatAddress(probe.source),
    };
    const ping = [
      'ping',
      family,
      '-n',
      ...Object.entries(options).flatMap(([flag, value]) => [`-${flag}`, String(value)]),
    ];
    const { status, stdout, stderr } = await runProgram(
      'ip',
      ['netns', 'exec', namespace, ...ping, formatAddress(probe.destination)],
      {
        signal: this.signal,
        env: { [TOKEN_VARIABLE]: this.state.token },
      },
    );
    if (stderr.includes('exec of "ping" failed')) throw missingProgram('ping');
    if (!stdout.includes('packets transmitted'))
      throw new RunError(`ping failed on ${probe.from.name}: ${stderr.trim()}`);
    this.taps.serve();
    return {
      sightings: this.seen.sort((a, b) => a.time - b.time),
      replied: status === 0,
      output: /^(\d+ bytes from|From) .*/m.exec(stdout)?.[0] ?? (stderr.trim() || undefined),
    };
  }

  close(): void {
    this.taps.close();
  }

  private note(link: Link, start: number, end: number): void {
    const frame = this.taps.pool.bytes.subarray(start, end);
    if (!this.marker || !frame.includes(this.marker)) return;
    this.seen.push({
      sender: senderOf(link, frame),
      frame: Buffer.from(frame),
      time: this.taps.nativePorts[link.index].data.arrival,
    });
  }
}
