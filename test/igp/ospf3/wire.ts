// OSPFv3's bytes, written from the RFCs' figures without the router's code.
import { address, bytes, checksum, defineLayer, u16, u32 } from '../../support/packets.js';

export const hex = (text) => Buffer.from(text.replace(/#.*|\s/g, ''), 'hex');
export const [HELLO, DESCRIPTION, REQUEST, UPDATE, ACK] = [1, 2, 3, 4, 5];
export const FIRST = 0x80000001;
/** V6, E and R. */
export const OPTIONS = 0x13;

const padded = (data) => bytes(data, Buffer.alloc(-data.length & 3));
export const tlv = (type, ...parts) => padded(bytes(u16(type), u16(bytes(...parts).length), ...parts));

/** The two check bytes are found by trial: with them, both sums of RFC 905 annex B are zero. */
function withFletcher(lsa) {
  const sums = () =>
    lsa.subarray(2).reduce(([a, b], byte) => [(a + byte) % 255, (a + b + byte) % 255], [0, 0]);
  const [first] = sums();
  for (let x = 1; x < 256; x++) {
    lsa.set([x, 255 - ((first + x) % 255)], 16);
    if (sums()[1] === 0) return lsa;
  }
  throw new Error('no checksum fits');
}

/** RFC 5340 A.4.2. */
export function lsa(type, { id = 0, router = '9.9.9.9', sequence = FIRST, age = 1 }, ...body) {
  const length = 20 + bytes(...body).length;
  return withFletcher(
    bytes(u16(age), u16(type), u32(id), address(router), u32(sequence), u16(0), u16(length), ...body),
  );
}

export const headerOf = (whole) => whole.subarray(0, 20);

function prefixParts(text) {
  const [host, length] = text.split('/');
  return [Number(length), address(host).subarray(0, Math.ceil(length / 32) * 4)];
}

/** RFC 5340 A.4.1. */
export function prefix(text, { options = 0, metric = 0 } = {}) {
  const [length, bits] = prefixParts(text);
  return bytes(length, options, u16(metric), bits);
}

export const prefixesLsa = (fields, ...prefixes) =>
  lsa(
    0x2009,
    fields,
    u16(prefixes.length),
    u16(0x2001),
    u32(0),
    address(fields.of ?? '9.9.9.9'),
    ...prefixes,
  );

export function externalLsa(fields, text, { type = 1, metric = 0, forward = undefined } = {}) {
  const flags = (type === 2 ? 4 : 0) | (forward ? 2 : 0);
  return lsa(0x4005, fields, u32((flags << 24) | metric), prefix(text), forward ? address(forward) : []);
}

/** RFC 9513 §7.1. */
export function locator(text, { type = 1, algorithm = 0, options = 0, metric = 0 } = {}, ...subTlvs) {
  const [length, bits] = prefixParts(text);
  return tlv(1, type, algorithm, length, options, u32(metric), bits, ...subTlvs);
}

/** RFC 9513 §8 and §9.1. */
export const endSid = (sid, code = 1, ...subTlvs) => tlv(1, u32(code), address(sid), ...subTlvs);
export const endXSid = (sid, { code = 5, algorithm = 0 } = {}) =>
  tlv(31, u16(code), 0, 0, algorithm, 0, 0, 0, address(sid));

/** RFC 5340 A.3.1. `trailer` makes the bytes behind the packet, which then has no checksum. */
export const ospf = defineLayer(
  'ospf',
  { protocol: 89, version: 3, router: '9.9.9.9', area: 0, instance: 0 },
  (f, body, { ip }) => {
    const length = 16 + body.length;
    const packet = bytes(
      f.version,
      f.type,
      u16(f.length ?? length),
      address(f.router),
      u32(f.area),
      u16(0),
      f.instance,
      0,
      body,
    );
    if (f.trailer) return bytes(packet, f.trailer(packet));
    packet.writeUInt16BE(
      f.checksum ?? checksum(bytes(address(ip.src), address(ip.dst), u32(length), u32(89), packet)),
      12,
    );
    return packet;
  },
);

/** The packet in a frame. The items of an update are its LSAs, and those of an acknowledgment its headers. */
export function readFrame(frame) {
  if (frame.readUInt16BE(12) !== 0x86dd || frame[20] !== 89) return undefined;
  const packet = frame.subarray(54);
  const [type, body] = [packet[1], packet.subarray(16, packet.readUInt16BE(2))];
  const items = [];
  for (
    let at = { [UPDATE]: 4, [ACK]: 0, [DESCRIPTION]: 12 }[type];
    at < body.length;
    at += items.at(-1).length
  )
    items.push(body.subarray(at, at + (type === UPDATE ? body.readUInt16BE(at + 18) : 20)));
  return {
    type,
    packet,
    body,
    items,
    instance: packet[14],
    group: frame[38] === 0xff ? frame[53] : undefined,
  };
}

/** Of the LSAs in these frames, the last of a type that a router made. */
export function lastLsa(frames, type, router, instance = 0) {
  return frames
    .map(({ frame }) => readFrame(frame))
    .flatMap((packet) => (packet?.type === UPDATE && packet.instance === instance ? packet.items : []))
    .findLast((own) => own.readUInt16BE(2) === type && own.subarray(8, 12).equals(address(router)));
}
