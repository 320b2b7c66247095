// A reference model of End, after the pseudocode of RFC 8986 §4.1 and §4.16 and of RFC 9800 §4.1.1, §4.2.1
// and §4.2.8, whose line numbers it gives. It works on BigInts and on the layers of packets.ts.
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

// A step takes the state and gives the next `da` and `left`, or names why there is none.

function plainStep({ hopLimit, header }) {
  if (!header || header.left === 0) return 'spent'; // S02
  if (hopLimit <= 1) return 'time'; // S05
  if (header.lastEntry > header.maxLastEntry || header.left > header.lastEntry + 1) return 'segments-left'; // S09
  const left = header.left - 1; // S13
  return { da: header.list[left], left, penultimate: left === 0 }; // S14, S14.1
}

function nextStep(state, { lbl, lnfl }) {
  const al = 128 - lbl - lnfl;
  const argument = getBits(state.da, lbl + lnfl, al);
  if (argument === 0n) return plainStep(state); // N01
  if (state.hopLimit <= 1) return 'time'; // N02
  return { da: setBits(setBits(state.da, lbl, al, argument), lbl + al, lnfl, 0), left: state.header?.left }; // N05, N06
}

function replaceStep({ da, hopLimit, header }, { lbl, lnfl }) {
  if (!header) return 'spent';
  const k = Math.floor(128 / lnfl);
  const width = Math.ceil(Math.log2(k));
  const { list, lastEntry, maxLastEntry } = header;
  let { left } = header;
  let index = Number(getBits(da, 128 - width, width));
  const position = (entry, p) => getBits(list[entry], p * lnfl, lnfl);
  const atEnd = () => left === 0 && (index === 0 || position(0, index - 1) === 0n);

  if (atEnd()) return 'spent'; // S02
  if (hopLimit <= 1) return 'time'; // S05
  if (index !== 0) {
    if (lastEntry > maxLastEntry || left > lastEntry) return 'segments-left'; // R02
    index -= 1; // R05
    if (position(left, index) === 0n) return { da: list[left - 1], left: left - 1, penultimate: left === 1 }; // R06 to R09
  } else {
    if (lastEntry > maxLastEntry || left > lastEntry + 1) return 'segments-left'; // R13
    left -= 1; // R16
    index = k - 1; // R17
  }
  const indexed = setBits(da, 128 - width, width, index);
  return { da: setBits(indexed, lbl, lnfl, position(left, index)), left, penultimate: atEnd() }; // R20, R20.1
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
 * What a SID `{ flavors, lbl, lnfl }` does with a packet that has at most one SRH. The result's `action` is
 * `forward`, `decapsulate`, `deliver` or `error`, and its `packet` is the one to send, take in or quote.
 */
export function end(sid, packet) {
  const has = (flavor) => sid.flavors.includes(flavor);
  const place = behindOptions(packet, 1);
  const header = packet[place].kind === 'srh' ? readSrh(packet[place]) : undefined;
  const step = has('next-csid') ? nextStep : has('replace-csid') ? replaceStep : plainStep;
  const next = step({ da: addressValue(packet[0].dst), hopLimit: packet[0].hopLimit, header }, sid);

  if (next === 'time') return { action: 'error', packet, icmp: { type: 3, code: 0 } };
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
