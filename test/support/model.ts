// A reference model of End, after the pseudocode of RFC 8986 §4.1 and §4.16 and of RFC 9800 §4.1.1, §4.2.1
// and §4.2.8, and of draft-filsfilscheng-spring-srv6-srh-compression-00 §4.3 and its appendices, whose line
// numbers it gives. It works on BigInts and on the layers of packets.ts.
//
// A SID is `{ flavors, lbl, lnfl }`, and may have: `al`, if its argument does not fill the address;
// `swap: { block, lbl }`; `combine`; and `last`, if it decapsulates.
import { addressValue, build, changed, hopped } from './packets.js';

const ones = (length) => (1n << BigInt(length)) - 1n;

/** Bits are numbered from the left of an address, as in the RFCs. */
export const getBits = (value, from, length) => (value >> BigInt(128 - from - length)) & ones(length);

export function setBits(value, from, length, bits) {
  const shift = BigInt(128 - from - length);
  return (value & ~(ones(length) << shift)) | (BigInt(bits) << shift);
}

/** A NEXT-CSID container, or with one CSID a SID of either flavor. */
export function container(block, { lbl, lnfl }, csids) {
  const start = setBits(addressValue(block), lbl, 128 - lbl, 0);
  return csids.reduce((value, csid, i) => setBits(value, lbl + i * lnfl, lnfl, csid), start);
}

/** A packed REPLACE-CSID container, from CSIDs in travel order. */
export function packed({ lnfl }, csids) {
  return csids.reduce((value, csid, i) => setBits(value, 128 - (i + 1) * lnfl, lnfl, csid), 0n);
}

/** Distinct CSIDs whose first and last bits are set, so that a shift by one bit too few or too many shows. */
export const csids = ({ lnfl }, count, first = 1) =>
  Array.from(
    { length: count },
    (_, i) => 2 ** (lnfl - 1) + (first + i) * (lnfl === 16 ? 0x246 : 0x2460468) + 1,
  );

/** K, C_DA, and the index's first bit and width. The index ends the argument. */
export function geometry({ lbl, lnfl, al = 128 - lbl - lnfl }) {
  const k = Math.floor(128 / lnfl);
  const width = Math.ceil(Math.log2(k));
  return { k, width, at: lbl + lnfl + al - width, cDa: 1 + Math.floor((al - width) / lnfl) };
}

export const indexOf = (da, sid) => Number(getBits(da, geometry(sid).at, geometry(sid).width));
export const withIndex = (da, sid, index) => setBits(da, geometry(sid).at, geometry(sid).width, index);

/** The shape that the next CSID gets. */
export const onward = (sid) => (sid.swap ? { ...sid, lbl: sid.swap.lbl } : sid);

/** What the next CSID is written into: the destination, or the bare block that the SID swaps to. */
const canvas = (da, { swap }) => (swap ? container(swap.block, swap, []) : da);

/** Segment List[left][index]. An index beyond the container runs on into the one beside it. */
export function csidAt(list, left, index, { lnfl }) {
  const [k, beside] = [128 / lnfl, Math.floor((index * lnfl) / 128)];
  return getBits(list[left + beside] ?? 0n, (index - beside * k) * lnfl, lnfl);
}

// A step takes the state and gives the next `da` and `left`, or names why there is none.

function plainStep({ hopLimit, header }) {
  if (!header || header.left === 0) return 'spent'; // S02
  if (hopLimit <= 1) return 'time'; // S05
  if (header.lastEntry > header.maxLastEntry || header.left > header.lastEntry + 1) return 'segments-left'; // S09
  const left = header.left - 1; // S13
  return { da: header.list[left], left, penultimate: left === 0 }; // S14, S14.1
}

/** Moves `length` bits of argument behind the block, where there are `room` bits, and zeroes the rest of those. */
function shifted(da, sid, length, room) {
  const argument = getBits(da, sid.lbl + sid.lnfl, length) << BigInt(room);
  if (argument & ones(length)) return undefined;
  return setBits(canvas(da, sid), onward(sid).lbl, room, argument >> BigInt(length));
}

function nextStep(state, sid) {
  const al = 128 - sid.lbl - sid.lnfl;
  if (getBits(state.da, 128 - al, al) === 0n) return plainStep(state); // N01
  if (state.hopLimit <= 1) return 'time'; // N02
  const da = shifted(state.da, sid, al, 128 - onward(sid).lbl); // N05, N06
  return da === undefined ? 'no-room' : { da, left: state.header?.left };
}

function replaceStep({ da, hopLimit, header }, sid) {
  if (!header) return 'spent';
  const { list, lastEntry, maxLastEntry } = header;
  let { left } = header;
  let index = indexOf(da, sid);
  const atEnd = () => left === 0 && (index === 0 || csidAt(list, 0, index - 1, sid) === 0n);

  if (atEnd()) return 'spent'; // S02
  if (hopLimit <= 1) return 'time'; // S05
  if (index !== 0) {
    if (lastEntry > maxLastEntry || left > lastEntry) return 'segments-left'; // R02
    index -= 1; // R05
    if (csidAt(list, left, index, sid) === 0n)
      return { da: list[left - 1], left: left - 1, penultimate: left === 1 }; // R06 to R09
  } else {
    if (lastEntry > maxLastEntry || left > lastEntry + 1) return 'segments-left'; // R13
    left -= 1; // R16
    index = geometry(sid).k - 1; // R17
  }
  const to = onward(sid);
  const next = setBits(canvas(da, sid), to.lbl, to.lnfl, csidAt(list, left, index, sid)); // R20
  return { da: withIndex(next, to, index), left, penultimate: atEnd() }; // R20.1
}

/** Lines 4 to 14 of the draft's §4.3: the new Segments Left and index, and the CSIDs to copy. */
function nextGroup(list, left, index, sid) {
  const { k, cDa } = geometry(sid);
  const take = (left, index, length) => ({
    left,
    index,
    group: Array.from({ length }, (_, i) => csidAt(list, left, index + i, sid)),
  });
  if (index >= cDa) return take(left, index - cDa, cDa); // 4 to 6
  if (left !== 0) return take(left - 1, (index - cDa + k) % k, cDa); // 7 to 10
  return take(0, 0, index); // 12, 14
}

/** The draft has no checks and no end. The checks are RFC 9800's, and an empty group ends the sequence. */
function nextAndReplaceStep({ da, hopLimit, header }, sid) {
  const to = onward(sid);
  const [an, room] = [(geometry(sid).cDa - 1) * sid.lnfl, geometry(to).cDa * sid.lnfl];
  const arrived = indexOf(da, sid);
  if (getBits(da, sid.lbl + sid.lnfl, an) !== 0n) {
    if (hopLimit <= 1) return 'time';
    const moved = shifted(da, sid, an, room); // 2, 3
    return moved === undefined ? 'no-room' : { da: withIndex(moved, to, arrived), left: header?.left };
  }
  if (!header) return 'spent';
  const { list, lastEntry, maxLastEntry } = header;
  const atEnd = (left, index) => left === 0 && !nextGroup(list, left, index, to).group[0];
  if (atEnd(header.left, arrived)) return 'spent';
  if (hopLimit <= 1) return 'time';
  if (lastEntry > maxLastEntry || header.left > lastEntry + Number(arrived === 0)) return 'segments-left';
  const { left, index, group } = nextGroup(list, header.left, arrived, to);
  if (!group[0])
    return left === 0 ? 'segments-left' : { da: list[left - 1], left: left - 1, penultimate: left === 1 };
  const cleared = setBits(canvas(da, sid), to.lbl, room, 0); // 13
  const next = group.reduce((value, csid, i) => setBits(value, to.lbl + i * to.lnfl, to.lnfl, csid), cleared);
  return { da: withIndex(next, to, index), left, penultimate: atEnd(left, index) };
}

/** Appendix B.2: the state once the k-1 further CSIDs are used up. */
function pastCombined(state, sid) {
  const { k } = geometry(sid);
  const index = indexOf(state.da, sid) - sid.combine + 1;
  const left = state.header.left + Math.floor(index / k); // S02
  return { ...state, da: withIndex(state.da, sid, (index + 2 * k) % k), header: { ...state.header, left } };
}

/** One step from `{ da, hopLimit, header }`. */
export function step(arrived, sid) {
  const state = sid.combine ? pastCombined(arrived, sid) : arrived;
  if (sid.last) return state.header?.left ? 'segments-left' : 'spent';
  if (sid.flavors.includes('next-csid')) return nextStep(state, sid);
  if (sid.flavors.includes('replace-csid')) return replaceStep(state, sid);
  return sid.flavors.includes('next-and-replace-csid') ? nextAndReplaceStep(state, sid) : plainStep(state);
}

function readSrh(layer) {
  const hdrExtLen = build(layer)[1];
  return {
    list: layer.list.map(addressValue),
    left: layer.left,
    lastEntry: layer.lastEntry ?? layer.list.length - 1,
    maxLastEntry: Math.floor(hdrExtLen / 2) - 1, // S08
  };
}

/** The place of the first layer from `from` on that is no options header. */
const behindOptions = (packet, from) =>
  packet.findIndex(({ kind }, i) => i >= from && kind !== 'hopByHop' && kind !== 'destOptions');

const offsetOf = (packet, place) => build(packet.slice(0, place)).length;

function upperLayer(flavors, packet, place) {
  const { kind } = packet[place];
  if (flavors.includes('usd') && (kind === 'ipv6' || kind === 'ipv4')) {
    return { action: 'decapsulate', packet: packet.slice(place) };
  }
  if (kind === 'icmp6') return { action: 'deliver', packet };
  return { action: 'error', packet, icmp: { type: 4, code: 4, value: offsetOf(packet, place) } };
}

/**
 * What a SID does with a packet that has at most one SRH. The result's `action` is
 * `forward`, `decapsulate`, `deliver` or `error`, and its `packet` is the one to send, take in or quote.
 */
export function end(sid, packet) {
  const has = (flavor) => sid.flavors.includes(flavor);
  const place = behindOptions(packet, 1);
  const header = packet[place].kind === 'srh' ? readSrh(packet[place]) : undefined;
  const next = step({ da: addressValue(packet[0].dst), hopLimit: packet[0].hopLimit, header }, sid);

  if (next === 'time') return { action: 'error', packet, icmp: { type: 3, code: 0 } };
  if (next === 'no-room') return { action: 'error', packet, icmp: { type: 4, code: 0, value: 24 } };
  if (next === 'segments-left') {
    return { action: 'error', packet, icmp: { type: 4, code: 0, value: offsetOf(packet, place) + 3 } };
  }
  if (next === 'spent') {
    const rest = header && has('usp') ? packet.toSpliced(place, 1) : packet;
    return upperLayer(sid.flavors, rest, behindOptions(rest, header && !has('usp') ? place + 1 : place));
  }
  const sent = changed(hopped(packet), { dst: next.da });
  if (next.penultimate && has('psp')) sent.splice(place, 1);
  else if (header) sent[place] = { ...sent[place], left: next.left };
  return { action: 'forward', packet: sent };
}
