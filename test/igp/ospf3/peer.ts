// The lab x - r1 - r2, in which the test itself plays x, byte by byte, as router 9.9.9.9.
import { expect } from 'vitest';
import { address, build, bytes, ethernet, ipv6, u16, u32 } from '../../support/packets.js';
import { Network } from '../network.js';
import { DESCRIPTION, HELLO, lsa, OPTIONS, ospf, readFrame, UPDATE } from './wire.js';

export const PEER = 'fe80::99';
const DEAD = 20_000;
/** A point-to-point link of cost 10, from interface 5 to r1's first. */
export const LINK_TO_R1 = bytes(1, 0, u16(10), u32(5), u32(1), address('0.0.0.1'));

export const hello = ({ options = OPTIONS, heard = ['0.0.0.1'] } = {}) =>
  bytes(u32(5), u32((1 << 24) | options), u16(600), u16(DEAD), u32(0), u32(0), ...heard.map(address));

export const description = (flags, sequence, headers = [], { options = OPTIONS, mtu = 1500 } = {}) =>
  bytes(u32(options), u16(mtu), u16(flags), u32(sequence), ...headers);

export const routerLsa = ({ flags = 0, options = OPTIONS, ...fields } = {}, ...links) =>
  lsa(0x2001, fields, u32((flags << 24) | options), LINK_TO_R1, ...links);

export class Peer extends Network {
  logs = [];

  constructor(keys = {}, node = {}) {
    super('ospf3', {
      block: 'fcbb:bb00::/32',
      ospf3: { ipv4: false, 'hello-interval': 600, 'dead-interval': DEAD, 'retransmit-interval': 5 },
      nodes: { r1: { id: 1, ospf3: keys, ...node }, r2: { id: 2 }, x: { id: 3 } },
      links: ['r1-x', 'r1-r2'],
    });
    this.loses = (from) => from === 'x';
    this.node('r1').router.onLog = (level, message) => this.logs.push(message);
    this.run(5000);
  }

  frameOf(type, body, { ip = {}, ...fields } = {}) {
    return build(
      ethernet({ src: '02:00:00:00:99:99', dst: '33:33:00:00:00:05' }),
      ipv6({ src: PEER, dst: 'ff02::5', hopLimit: 1, ...ip }),
      ospf({ type, ...fields }),
      body,
    );
  }

  /** Returns the packets that r1 sends to x in that time, each by type in a list of its own. */
  wait(time, action = () => {}) {
    const start = this.frames.length;
    action();
    this.run(time);
    const packets = this.frames
      .slice(start)
      .flatMap(({ to, frame }) => (to === 'x' && readFrame(frame)) || []);
    return [0, 1, 2, 3, 4, 5].map((type) => packets.filter((packet) => packet.type === type));
  }

  send(type, body, fields = {}, time = 100) {
    return this.wait(time, () => this.node('r1').receive('x', this.frameOf(type, body, fields)));
  }

  /** Waits long enough for every SPF. */
  flood(...lsas) {
    return this.send(UPDATE, bytes(u32(lsas.length), ...lsas), {}, 2500);
  }

  /** As the master of an exchange in which it describes these headers. */
  exchange(headers = []) {
    this.send(HELLO, hello());
    this.send(DESCRIPTION, description(7, 100));
    return this.send(DESCRIPTION, description(1, 101, headers));
  }

  /** Becomes Full, and reachable. */
  join(fields = {}) {
    this.exchange();
    expect(this.neighbor.state).toBe('Full');
    this.flood(routerLsa(fields));
    return this;
  }

  get neighbor() {
    return this.show('r1', 'neighbors').find(({ dev }) => dev === 'x');
  }

  /** The row of an LSA, such as `Router 0.0.0.0 of 9.9.9.9`. */
  held(router, name) {
    return this.show(router, 'database').find(({ id }) => id === name);
  }

  /** What r2 has learnt of the locators of x. */
  get locators() {
    return this.node('r2')
      .show('locators')
      .filter(({ router }) => !['r1', 'r2'].includes(router));
  }
}
