// Runs a router on frames: through captures and `replay`, or in memory with neighbor discovery and a clock.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { MemoryRouter, parseRouter, replay } from '../../src/index.js';
import { FramePool } from '../../src/wire/frame-pool.js';
import { build, ethernet, fragment, icmp4, icmp6, ip, ipv4, ipv6, raw, udp } from './packets.js';
import { decodePcap, encodePcap } from './pcap.js';
import { scratchFile, scratchPath } from './scratch.js';

function link(n) {
  return {
    mac: `02:00:00:00:0${n}:01`,
    own: { 6: `2001:db8:${n}::1`, 4: `10.0.${n}.1` },
    peerMac: `02:00:00:00:0${n}:02`,
    peer: { 6: `2001:db8:${n}::2`, 4: `10.0.${n}.2` },
  };
}

/** The links of `testRouter`, each with one peer. Addresses are given by IP version. */
export const LINKS = { west: link(1), east: link(2), north: link(3), ce: link(4) };
export const LOOPBACK = { 6: '2001:db8:ff::1', 4: '10.255.0.1' };
/** A host behind west, one behind east, and one that table main has no route to. */
export const NEAR = { 6: '2001:db8:a::10', 4: '198.51.100.10' };
export const FAR = { 6: '2001:db8:f::19', 4: '203.0.113.19' };
export const NOWHERE = { 6: '3fff::1', 4: '192.0.2.99' };

/**
 * A router file. Table main leads west to NEAR, and east to FAR, the rest of 2001:db8::/32 and fc00::/7.
 * Table red leads everything to ce. `routes` are added, `interfaces` merged or added, and other keys replaced.
 */
export function testRouter({ interfaces = {}, routes = [], ...keys } = {}) {
  const { west, east, ce } = LINKS;
  const links = Object.entries(LINKS);
  const settings = links.map(([name, { mac, own }]) => {
    const addresses = [`${own[6]}/64`, `${own[4]}/24`];
    return [name, { mac, addresses, table: name === 'ce' ? 'red' : 'main', ...interfaces[name] }];
  });
  return {
    name: 'r1',
    loopback: [LOOPBACK[6], LOOPBACK[4]],
    interfaces: { ...interfaces, ...Object.fromEntries(settings) },
    neighbors: links.flatMap(([dev, { peer, peerMac }]) =>
      Object.values(peer).map((address) => ({ address, dev, mac: peerMac })),
    ),
    routes: [
      { prefix: '2001:db8:a::/48', via: west.peer[6] },
      { prefix: '198.51.100.0/24', via: west.peer[4] },
      { prefix: '2001:db8::/32', via: east.peer[6] },
      { prefix: 'fc00::/7', via: east.peer[6] },
      { prefix: '203.0.113.0/24', via: east.peer[4] },
      { prefix: '::/0', table: 'red', via: ce.peer[6] },
      { prefix: '0.0.0.0/0', table: 'red', via: ce.peer[4] },
      ...routes,
    ],
    ...keys,
  };
}

/** A UDP packet from NEAR to FAR, unless the IP fields say otherwise. */
export function datagram(version, fields = {}, data = 'some payload') {
  return [ip({ src: NEAR[version], dst: FAR[version], ...fields }), udp(), data];
}

/** An IPv6 packet from NEAR, as a flat list of layers. */
export const toward = (dst, ...layers) => [ipv6({ src: NEAR[6], dst }), ...layers.flat()];

/** Stands for what the router may choose: the outermost `flowLabel` or IPv4 `id` of an expected frame. */
export const ANY = Symbol('any');

/** A packet that the router has put into a policy, whose first entry is `dst`. */
export const tunnelled = (dst, ...layers) => [
  ipv6({ src: LOOPBACK[6], dst, flowLabel: ANY }),
  ...layers.flat(),
];

/** A router whose policy `p` takes the packets for FAR. `keys` are as for `testRouter`. */
export function headendFor(policy, { policies = {}, ...keys } = {}) {
  const versions = policy.mode?.startsWith('inline') ? [6] : [6, 4];
  const routes = versions.map((version) => ({
    prefix: `${FAR[version]}/${version === 6 ? 128 : 32}`,
    policy: 'p',
  }));
  return testRouter({ routes, policies: { p: policy, ...policies }, ...keys });
}

export const station = (n) => `02:aa:00:00:${n.toString(16).padStart(4, '0').match(/../g).join(':')}`;

/** An Ethernet frame between two MACs, or stations by number. */
export function lanFrame(from, to, ...layers) {
  const [src, dst] = [from, to].map((one) => (typeof one === 'number' ? station(one) : one));
  return [ethernet({ src, dst }), ...(layers.length > 0 ? layers.flat() : datagram(4))];
}

/** A frame that arrives or is expected on an L2 interface. */
export const onCircuit = (iface, layers) => ({ iface, layers, frame: build(layers) });

/** RFC 8200 §4.5: the packet in fragments that carry `size` bytes each, and repeat its first `kept` layers. */
export function inFragments(packet, kept, size, id = 1) {
  const headers = packet.slice(0, kept);
  const data = build(packet).subarray(build(headers).length);
  return Array.from({ length: Math.ceil(data.length / size) }, (_, i) => [
    ...headers,
    fragment({ id, offset: i * size, more: (i + 1) * size < data.length }),
    raw({ protocol: packet[kept].protocol }),
    data.subarray(i * size, (i + 1) * size),
  ]);
}

/** The error about a packet, which quotes all that fits (RFC 4443 §2.4, RFC 1812 §4.3.2.3). */
export function errorAbout(packet, icmp, src = LOOPBACK[packet[0].version]) {
  const [{ version, src: dst }] = packet;
  return version === 6
    ? [ipv6({ src, dst }), icmp6(icmp), build(packet).subarray(0, 1280 - 48)]
    : [ipv4({ src, dst, id: ANY }), icmp4(icmp), build(packet).subarray(0, 576 - 28)];
}

/** A row for `expectReplay`: a packet from the west that is answered with a Parameter Problem. */
export const problemRow = (packet, pointer, code = 0) => [
  arriving('west', packet),
  leaving('west', errorAbout(packet, { type: 4, code, value: pointer })),
];

/** A frame that the peer on a link sends. `macs` overrides its `src` or `dst`. */
export function arriving(iface, packet, macs = {}) {
  const { mac, peerMac } = LINKS[iface];
  return { iface, frame: build(ethernet({ src: peerMac, dst: mac, ...macs }), packet) };
}

/** A frame that the router is expected to send. */
export function leaving(iface, packet, dst = LINKS[iface].peerMac) {
  return { iface, layers: [ethernet({ src: LINKS[iface].mac, dst }), packet].flat(Infinity) };
}

export const flowLabelOf = (frame) => frame.readUInt32BE(14) & 0xfffff;

function expectedFrame({ layers: [link, header, ...rest] }, actual) {
  if (header.flowLabel === ANY) header = { ...header, flowLabel: actual ? flowLabelOf(actual) : 0 };
  if (header.id === ANY) header = { ...header, id: actual?.readUInt16BE(18) ?? 0 };
  return build(link, header, rest);
}

const inHex = (iface, frame) => `${iface} ${frame.toString('hex')}`;

/** Compares `{ iface, frame }` records with frames from `leaving`, byte for byte. */
export function expectFrames(sent, expected, message = undefined) {
  expect(
    sent.map(({ iface, frame }) => inHex(iface, frame)),
    message,
  ).toEqual(expected.map((one, i) => inHex(one.iface, expectedFrame(one, sent[i]?.frame))));
}

/** In microseconds. */
export const CAPTURE_START = 1_700_000_000e6;

/**
 * Replays `{ iface, frame, at }` records, with `at` in milliseconds from the start: by default one a second.
 * Gives the `frames` of each interface, all that was `sent` in the order of time, the `answers` to each
 * input (what was sent at its time), the `traces` and the `result`.
 */
export async function replayFrames(config, arrivals) {
  const records = arrivals.map((one, i) => ({ ...one, time: CAPTURE_START + (one.at ?? i * 1000) * 1000 }));
  const inputs = [...new Set(records.map(({ iface }) => iface))].map((iface) => ({
    iface,
    file: scratchFile(`${iface}.pcap`, encodePcap(records.filter((record) => record.iface === iface))),
  }));
  const traces = [];
  const onTrace = (trace) => traces.push(trace);
  const result = await replay(parseRouter(config), { inputs, out: scratchPath('out'), onTrace });
  const captures = Object.entries(result.files).map(([iface, file]) => [
    iface,
    decodePcap(readFileSync(file)),
  ]);
  // A traced packet always goes the full way through the engine. The short way must give the same.
  const untraced = await replay(parseRouter(config), { inputs, out: scratchPath('out') });
  expect({ ...untraced, files: result.files }).toEqual(result);
  for (const [iface, capture] of captures)
    expect(decodePcap(readFileSync(untraced.files[iface]))).toEqual(capture);
  const sent = captures
    .flatMap(([iface, capture]) => capture.map((record) => ({ iface, ...record })))
    .sort((a, b) => a.time - b.time);
  return {
    frames: Object.fromEntries(
      captures.map(([iface, capture]) => [iface, capture.map(({ frame }) => frame)]),
    ),
    sent,
    answers: records.map(({ time }) => sent.filter((record) => record.time === time)),
    traces,
    result,
  };
}

/** Replays rows of `[arriving, ...leaving]`, and expects those frames and no others. Gives the result. */
export async function expectReplay(config, ...rows) {
  const inputs = rows.map(([input]) => input);
  const { sent, answers, traces, result } = await replayFrames(config, inputs);
  rows.forEach(([, ...expected], i) => {
    expectFrames(answers[i], expected, `packet ${i}: ${traces[i].steps.join('; ')}`);
  });
  expect(sent).toHaveLength(answers.flat().length);
  return result;
}

/** For routers in memory. A new one for each would keep the garbage collector busy. */
export const pool = new FramePool();

/** A router that resolves its neighbors, on a virtual clock. Each call gives the frames that it caused. */
export function clockedRouter(config, options = {}) {
  const sent = [];
  let now = 0;
  const onFrame = (iface, frame) => sent.push({ iface, frame, at: now });
  const router = new MemoryRouter(parseRouter(config), { pool, ...options, onFrame });
  const advance = (time) => router.advance((now = time));
  return {
    router,
    show: (topic) => router.show(topic),
    receive(...arrivals) {
      for (const { iface, frame } of arrivals) router.receive(iface, frame);
      return sent.splice(0);
    },
    /** Lets milliseconds pass, and wakes the router whenever it asks to be. */
    wait(duration) {
      const until = now + duration;
      while (router.deadline < until) advance(router.deadline);
      advance(until);
      return sent.splice(0);
    },
  };
}
