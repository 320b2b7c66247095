// What must hold of any text from a user: it is refused in our own words, or it works.
import assert from 'node:assert/strict';
import { parseSource } from '../../../src/config/yaml/source.js';
import { InputError, MemoryRouter } from '../../../src/index.js';
import { TOPICS } from '../../../src/router/show.js';
import { formatAddress } from '../../../src/wire/address.js';
import { build, ethernet, ip, ipv6, srh, udp } from '../../support/packets.js';
import { pool } from '../../support/replay.js';

/** Words of the runtime or of a library. They get into a message when one of their errors is taken for ours. */
const FOREIGN =
  /undefined|\bNaN\b|\[object |native code|call stack|BigInt|Invalid (input|key|\w+ length|count)|Cannot |out of range/;

export const sampleOf = (text: string) => ({ text, data: parseSource(text, 'sample').data });

/** Gives what `read` gives, or nothing if it refuses the input as it should. */
export function unlessRefused<T>(input: string, read: () => T, Refusal: new () => Error = InputError) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const foreign = FOREIGN.exec(error.message)?.[0];
    assert(error.message.length > 8 && (!foreign || input.includes(foreign)), error);
    return undefined;
  }
}

const MAC = '02:00:00:00:99:01';

export const memoryRouter = (config) => new MemoryRouter(config, { pool, offline: true, onFrame() {} });

export const stateOf = (router: MemoryRouter) => JSON.stringify(TOPICS.map((topic) => router.show(topic)));

/** Sends a packet to each SID, route and rule, and expects each to be counted. */
export function expectForwarding(router: MemoryRouter): void {
  const { sids, routes, rules, interfaces } = router.router.config;
  const targets = [
    ...sids.map(({ sid }) => sid),
    ...[...routes.map(({ prefix }) => prefix), ...rules.flatMap(({ to }) => to ?? [])].map(
      ({ address }) => address | 1n,
    ),
  ].map(formatAddress);
  const devices = interfaces.filter(({ parent }) => parent === undefined);
  const before = router.show('counters').received;
  targets.forEach((dst, i) => {
    const inner = [ip({ src: dst.includes(':') ? '3fff:f::1' : '192.0.2.77', dst }), udp(), 'payload'];
    const outer = [ipv6({ src: '2001:db8:a::1', dst }), srh({ list: ['2001:db8:c::1', dst], left: i % 2 })];
    const frame = build(ethernet({ src: MAC, dst: MAC }), i < sids.length ? outer : [], inner);
    for (const { name } of devices) router.receive(name, frame);
  });
  assert.equal(router.show('counters').received - before, targets.length * devices.length);
  stateOf(router);
}
