// A router that only forwards, and traffic for it. What it sends shows what it read.
import { readFileSync } from 'node:fs';
import { parseRouter, replay } from '../../../src/index.js';
import { hex, readClassic } from '../../support/capture-files.js';
import { scratchFile, scratchPath } from '../../support/scratch.js';

export const TRANSIT = `interfaces:
  west: { addresses: [2001:db8:1::1/64, 192.0.2.1/24] }
  north: {}
  east: { mac: 02:00:00:00:00:0e }
neighbors: [{ address: fe80::2, dev: east, mac: 02:00:00:00:00:0f }]
routes:
  - { prefix: ::/0, via: fe80::2, dev: east }
  - { prefix: 0.0.0.0/0, via: fe80::2, dev: east }`;

export const EPOCH = 1_700_000_000_000_000;

/** Protocol 253 is for experiments (RFC 3692), so that no tool looks into the payload. */
function ipPacket(version, hops, payload) {
  const addresses6 = '20010db8000100000000000000000002 20010db8000900000000000000000009';
  const header = hex(
    version === 6 ? `60000000 0000 fd00 ${addresses6}` : '45000000 00004000 00fd0000 c0000202 cb007109',
  );
  header.writeUInt16BE(version === 6 ? payload.length : 20 + payload.length, version === 6 ? 4 : 2);
  header[version === 6 ? 7 : 8] = hops;
  if (version === 4) {
    const sum = header.reduce((total, byte, i) => total + (i % 2 ? byte : byte << 8), 0);
    header.writeUInt16BE(0xffff - (sum % 0xffff), 10);
  }
  return Buffer.concat([header, payload]);
}

/** Packet `n` as it arrives, under the link header that `wrap` gives its EtherType, and as it must leave. */
export function traffic(
  n,
  { version = n % 2 ? 4 : 6, time = EPOCH + n * 250_001, size = 41 + (n % 7) } = {},
) {
  const type = version === 6 ? '86dd' : '0800';
  const payload = Buffer.alloc(size, `packet ${n} `);
  const under = (header, hops) => ({
    time,
    data: Buffer.concat([hex(header), ipPacket(version, hops, payload)]),
  });
  return {
    arriving: (wrap = (etherType) => `02000000000a 02000000000b ${etherType}`) => under(wrap(type), 64),
    leaving: under(`02000000000f 02000000000e ${type}`, 63),
  };
}

export const series = (count, options = {}) => Array.from({ length: count }, (_, n) => traffic(n, options));
export const arriving = (packets, wrap = undefined) => packets.map((packet) => packet.arriving(wrap));
export const leaving = (packets) => packets.map((packet) => packet.leaving);

const config = parseRouter(TRANSIT);

/** Replays a capture, as bytes or as a path, for each interface named. */
export async function replayed(captures, out = scratchPath('out')) {
  const inputs = Object.entries(captures).flatMap(([iface, contents]) =>
    [contents].flat().map((one) => ({ iface, file: Buffer.isBuffer(one) ? scratchFile('in', one) : one })),
  );
  const warnings = [];
  const { files, counters } = await replay(config, { inputs, out, onWarning: (text) => warnings.push(text) });
  return { sent: readClassic(readFileSync(files.east)), warnings, received: counters.received };
}

/** What `replayed` gives when just these packets were read. */
export function forwarded(packets, warnings = []) {
  return { sent: leaving(packets), warnings, received: packets.length };
}
