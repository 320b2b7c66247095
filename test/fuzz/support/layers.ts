// Where the headers of a frame are, however damaged it is: to aim mutations, and to mend what they break by the way.
import { viewOf } from '../../../src/wire/bits.js';
import { checksum, sumBytes } from '../../../src/wire/checksum.js';
import type { Random } from '../target.js';
import { mutate, type Item, type Seed } from './mutate.js';

export const [ICMP4, IPV4, TCP, UDP, IPV6, ROUTING, FRAGMENT, ICMP6, OSPF, ETHERNET] = [
  1, 4, 6, 17, 41, 43, 44, 58, 89, 143,
];
const EXTENSIONS = [0, ROUTING, FRAGMENT, 60];
const TAGS = [0x8100, 0x88a8];
const ETHER_TYPES = { 0x0800: IPV4, 0x86dd: IPV6 };

export interface Layer {
  readonly protocol: number;
  readonly at: number;
  /** The length of its header. */
  readonly length: number;
  /** The nearest IP header in front. */
  readonly ip?: Layer;
}

/** The length of a header, and the protocol behind it. */
function readHeader(frame: Buffer, at: number, protocol: number): [number, number?] {
  if (protocol === IPV6) return [40, frame[at + 6]];
  if (protocol === IPV4) return [Math.max((frame[at] & 15) * 4, 20), frame[at + 9]];
  if (EXTENSIONS.includes(protocol)) return [protocol === FRAGMENT ? 8 : 8 + 8 * frame[at + 1], frame[at]];
  if (protocol === ICMP6) return [8, frame[at] < 128 ? IPV6 : undefined];
  if (protocol === ICMP4) return [8, [3, 11, 12].includes(frame[at]) ? IPV4 : undefined];
  if (protocol !== ETHERNET) return [protocol === TCP ? 20 : 8];
  const typeAt = (offset: number) => (frame[at + offset] << 8) | frame[at + offset + 1];
  let offset = 12;
  while (TAGS.includes(typeAt(offset))) offset += 4;
  return [offset + 2, ETHER_TYPES[typeAt(offset)]];
}

/** The whole headers, outermost first. */
export function layersOf(frame: Buffer): Layer[] {
  const layers: Layer[] = [];
  for (let at = 0, protocol = ETHERNET, ip; protocol !== undefined && layers.length < 32;) {
    const [length, next] = readHeader(frame, at, protocol);
    if (!(at + length <= frame.length)) break;
    layers.push({ protocol, at, length, ip });
    if (protocol === IPV6 || protocol === IPV4) ip = layers.at(-1);
    [at, protocol] = [at + length, next];
  }
  return layers;
}

/** The options of an options header, or the TLVs of an SRH. */
function optionsOf(frame: Buffer, header: Item, protocol: number): Item[] {
  const items: Item[] = [];
  const first = header.start + (protocol === ROUTING ? 24 + 16 * frame[header.start + 4] : 2);
  for (let start = first; start + 2 <= header.end;) {
    const end = frame[start] === 0 ? start + 1 : start + 2 + frame[start + 1];
    if (frame[start] !== 0 && end <= header.end)
      items.push({
        start,
        body: Math.min(start + 8, end),
        end,
        lengths: [start + 1],
        size: 1,
        parent: header,
      });
    start = end;
  }
  return items;
}

export function frameSeed(bytes: Buffer): Seed {
  const items: Item[] = [];
  let parent: Item | undefined;
  for (const { protocol, at: start, length } of layersOf(bytes)) {
    const whole = { start, body: start + length, end: bytes.length, lengths: [], size: 2, parent };
    if (protocol === IPV6 || protocol === IPV4) {
      items.push((parent = { ...whole, lengths: [start + (protocol === IPV6 ? 4 : 2)] }));
    } else if (EXTENSIONS.includes(protocol)) {
      const header = {
        start,
        body: start + 8,
        end: start + length,
        lengths: [start + 1],
        size: 1,
        unit: 8,
        parent,
      };
      items.push(header, header, ...(protocol === FRAGMENT ? [] : optionsOf(bytes, header, protocol)));
    } else if (start > 0) {
      items.push(whole);
    }
  }
  return { bytes, items };
}

/** The sum of the pseudo-header, for `length` bytes of a layer. */
export function pseudoHeaderSum(view: DataView, { protocol, ip }: Layer, length: number): number {
  const [from, to] = ip.protocol === IPV6 ? [8, 40] : [12, 20];
  return sumBytes(view, ip.at + from, ip.at + to, protocol + length);
}

/** Makes every IP header claim the rest of the frame. */
export function mendLengths(frame: Buffer, layers: readonly Layer[]) {
  for (const { protocol, at } of layers) {
    if (protocol === IPV6) frame.writeUInt16BE((frame.length - at - 40) & 0xffff, at + 4);
    if (protocol === IPV4) frame.writeUInt16BE((frame.length - at) & 0xffff, at + 2);
  }
}

/** Those of IPv4 and ICMP, from the inside out. */
function mendChecksums(frame: Buffer, layers: readonly Layer[]) {
  const view = viewOf(frame);
  for (const layer of layers.toReversed()) {
    const { protocol, at, length } = layer;
    if (protocol !== IPV4 && protocol !== ICMP4 && protocol !== ICMP6) continue;
    const [field, end] = protocol === IPV4 ? [at + 10, at + length] : [at + 2, frame.length];
    view.setUint16(field, 0);
    view.setUint16(
      field,
      checksum(view, at, end, protocol === ICMP6 ? pseudoHeaderSum(view, layer, end - at) : 0),
    );
  }
}

/** A mutated frame, whose lengths and checksums are mostly right, so that it gets past the first checks. */
export function mutateFrame(random: Random, seed: Seed, donor: Seed): Buffer {
  const frame = mutate(random, seed, donor, 14);
  const layers = layersOf(frame);
  if (frame.length !== seed.bytes.length && random.chance(0.7))
    mendLengths(frame, layers.slice(0, random.pick([2, 32])));
  if (random.chance(0.9)) mendChecksums(frame, layers);
  return frame;
}
