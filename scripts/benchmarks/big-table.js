// A routing table with the shape of the IPv6 Internet's: allocations of /32 or so in the registries'
// ranges, most of them cut into clusters of longer prefixes, about half of all being /48.
import { formatAddress } from '../../dist/wire/address.js';
import { CASES, NEXT_HOP, routerFile } from './frames.js';

const REGISTRIES = [
  0x2001, 0x2400, 0x2401, 0x2402, 0x2409, 0x2600, 0x2602, 0x2607, 0x2620, 0x2800, 0x2804, 0x2a00, 0x2a02,
  0x2a0b, 0x2a12, 0x2c0f,
];
/** The lengths within an allocation, each as often as it is listed. */
const LENGTHS = [33, 34, 36, 36, 38, 40, 40, 40, 42, 44, 44, 44, 45, 46, 47, ...Array(17).fill(48)];

function generator(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
  };
}

/** Distinct prefixes, each as `[first 48 bits, length]`. */
export function prefixes(count) {
  const below = generator(1);
  const found = new Map();
  const add = (bits, length) => {
    const first = bits - (bits % 2 ** (48 - length));
    if (found.size < count) found.set(first + length / 64, [first, length]);
  };
  while (found.size < count) {
    const registry = REGISTRIES[below(REGISTRIES.length)] + 0x10 * below(Math.ceil(count / 250_000));
    const allocation = (registry * 0x10000 + below(0x10000)) * 0x10000;
    if (allocation >= 0x20010db80000 && allocation < 0x20010dc00000) continue;
    add(allocation, below(6) === 0 ? 29 : 32);
    // Most allocations are announced in a few pieces, and a few in hundreds.
    const pieces = Math.floor(1 / (0.002 + below(1000) / 1000)) - 1;
    const span = 2 ** (8 + below(9));
    for (let i = 0; i < pieces; i++) add(allocation + below(span), LENGTHS[below(LENGTHS.length)]);
  }
  return [...found.values()];
}

const sidOf = (i) => `2001:db8:c:1::${(0x100 + (i >> 12)).toString(16)}:${(i & 0xfff).toString(16)}`;

/** The benchmark's router with these routes and SIDs besides, as YAML. */
export function bigRouterFile(table, sids) {
  const { routes: ownRoutes, sids: ownSids, ...rest } = routerFile('xdp');
  const item = (keys) => `  - ${JSON.stringify(keys)}`;
  return [
    ...Object.entries(rest).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
    'routes:',
    ...ownRoutes.map(item),
    ...table.map(
      ([bits, length]) =>
        `  - { prefix: ${formatAddress(BigInt(bits) << 80n)}/${length}, via: "${NEXT_HOP}", dev: out }`,
    ),
    'sids:',
    ...ownSids.map(item),
    ...Array.from({ length: sids }, (_, i) => `  - { sid: "${sidOf(i)}", behavior: End }`),
    '',
  ].join('\n');
}

/** Frames of the End case, each for a random one of the SIDs, and from there for an address in a random route. */
export function randomFrames(table, sids, count) {
  const below = generator(2);
  const [destination, nextSegment] = [38, 62];
  return Array.from({ length: count }, () => {
    const frame = Buffer.from(CASES.End.input);
    const [bits, length] = table[below(table.length)];
    const sid = below(sids);
    frame.writeUInt16BE(0x100 + (sid >> 12), destination + 12);
    frame.writeUInt16BE(sid & 0xfff, destination + 14);
    frame.writeUIntBE(bits + below(2 ** (48 - length)), nextSegment, 6);
    frame.writeUInt32BE(below(2 ** 32), nextSegment + 6);
    return frame;
  });
}
