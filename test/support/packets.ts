// Packet builders that share no code with the router. A packet is a list of layers, outermost first:
//
//   build(ipv6({ src, dst }), srh({ list, left: 1 }), udp(), 'payload')
//
// A layer is plain data, so `{ ...layer, hopLimit: 1 }` is a changed copy. Lengths, checksums and the
// numbers that name the next layer are worked out, unless a field gives them.

/** Joins buffers, text and byte values. */
export function bytes(...parts) {
  const pieces = parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part));
  const joined = Buffer.allocUnsafe(pieces.reduce((sum, piece) => sum + (piece.length ?? 1), 0));
  let at = 0;
  for (const piece of pieces) {
    if (typeof piece === 'number') joined[at] = piece;
    else joined.set(piece, at);
    at += piece.length ?? 1;
  }
  return joined;
}

export const u16 = (value) => bytes(value >>> 8, value);
export const u32 = (value) => bytes(value >>> 24, value >>> 16, value >>> 8, value);
export const mac = (text) => Buffer.from(text.replaceAll(':', ''), 'hex');

/** Bytes with no short period, so that a misplaced piece shows. */
export const filler = (length) => Buffer.from(Array.from({ length }, (_, i) => (i % 251) + 1));

function parseAddress(text) {
  if (text.includes('.')) return text.split('.').map(Number);
  const [left, right = []] = text.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...left, ...Array(8 - left.length - right.length).fill('0'), ...right];
  return groups.flatMap((group) => [parseInt(group, 16) >>> 8, parseInt(group, 16) & 0xff]);
}

/** A few addresses are in millions of packets. */
const parsed = new Map();

/** The bytes of an IPv4 or IPv6 address in text, or of an IPv6 address as a BigInt. */
export function address(value) {
  if (typeof value === 'bigint') return Buffer.from(value.toString(16).padStart(32, '0'), 'hex');
  if (parsed.size > 10_000) parsed.clear();
  if (!parsed.has(value)) parsed.set(value, parseAddress(value));
  return bytes(parsed.get(value));
}

export const addressValue = (value) => BigInt(`0x${address(value).toString('hex')}`);
export const addressText = (value) => address(value).toString('hex').match(/..../g).join(':');

/** RFC 1071. */
export function checksum(data) {
  let sum = 0;
  for (let i = 0; i < data.length; i++) sum += i % 2 ? data[i] : data[i] * 256;
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return 0xffff - sum;
}

function withChecksum(data, at, value) {
  data.writeUInt16BE(value, at);
  return data;
}

/** An IP layer's `finalDst` is the destination that the last node will see (RFC 9800 §6.5). */
function transportChecksum(ip, protocol, data) {
  const pseudoHeader = bytes(address(ip.src), address(ip.finalDst ?? ip.dst), u32(data.length), 0, protocol);
  return checksum(bytes(pseudoHeader, data));
}

/**
 * Makes a kind of layer. `defaults` hold the `protocol` or `etherType` that names it in the layer before.
 * `emit(fields, payload, { inner, ip })` returns its bytes with the payload; `inner` is the layer behind
 * it, and `ip` the nearest IP layer in front.
 */
export function defineLayer(kind, defaults, emit) {
  return (fields = {}) => ({ kind, emit, ...defaults, ...fields });
}

/** Takes layers, nested lists of them, and buffers or text for bytes that are no header. */
export function build(...parts) {
  const layers = parts.flat(Infinity);
  return layers.reduceRight((payload, layer, i) => {
    if (!layer.emit) return bytes(layer, payload);
    const ip = layers.slice(0, i).findLast(({ kind }) => kind === 'ipv6' || kind === 'ipv4');
    return layer.emit(layer, payload, { inner: layers[i + 1], ip });
  }, Buffer.alloc(0));
}

const NO_NEXT_HEADER = 59;

const nextHeader = (fields, inner) => fields.next ?? inner?.protocol ?? NO_NEXT_HEADER;

/** Adds no bytes, and has what follows named as `protocol` or `etherType`. */
export const raw = defineLayer('raw', {}, (_, payload) => payload);

export const ethernet = defineLayer('ethernet', { protocol: 143 }, (f, payload, { inner }) =>
  bytes(mac(f.dst), mac(f.src), u16(f.type ?? inner.etherType), payload),
);

export const vlan = defineLayer('vlan', { etherType: 0x8100, id: 1 }, (f, payload, { inner }) =>
  bytes(u16(f.id), u16(f.type ?? inner.etherType), payload),
);

export const ipv6 = defineLayer(
  'ipv6',
  { protocol: 41, etherType: 0x86dd, version: 6, trafficClass: 0, flowLabel: 0, hopLimit: 64 },
  (f, payload, { inner }) =>
    bytes(
      u32((f.version << 28) | (f.trafficClass << 20) | f.flowLabel),
      u16(f.length ?? payload.length),
      nextHeader(f, inner),
      f.hopLimit,
      address(f.src),
      address(f.dst),
      payload,
    ),
);

/** TTL and TOS go by their IPv6 names, so that one test serves both versions. `offset` is in bytes. */
export const ipv4 = defineLayer(
  'ipv4',
  {
    protocol: 4,
    etherType: 0x0800,
    version: 4,
    trafficClass: 0,
    id: 0,
    offset: 0,
    hopLimit: 64,
    options: [],
  },
  (f, payload, { inner }) => {
    const size = 20 + f.options.length;
    const header = bytes(
      (f.version << 4) | (f.words ?? size / 4),
      f.trafficClass,
      u16(f.length ?? size + payload.length),
      u16(f.id),
      u16((f.dontFragment ? 0x4000 : 0) | (f.more ? 0x2000 : 0) | (f.offset / 8)),
      f.hopLimit,
      nextHeader(f, inner),
      u16(0),
      address(f.src),
      address(f.dst),
      f.options,
    );
    return bytes(withChecksum(header, 10, f.checksum ?? checksum(header)), payload);
  },
);

/** IPv4 or IPv6, as the source address is. */
export const ip = (fields) => (address(fields.src).length === 4 ? ipv4(fields) : ipv6(fields));

/** A type-length-value item, as in an options header or an SRH. */
export const tlv = (type, value) => bytes(type, value.length, value);

/** `body` starts at the third byte, and is filled up with Pad1 or with the given type of PadN. */
function extension(f, inner, body, padN) {
  const missing = -(body.length + 2) & 7;
  const padding = missing < 2 ? Buffer.alloc(missing) : tlv(padN, Buffer.alloc(missing - 2));
  return bytes(nextHeader(f, inner), f.length ?? (body.length + 2 + missing) / 8 - 1, body, padding);
}

const emitOptions = (f, payload, { inner }) => bytes(extension(f, inner, bytes(...f.options), 1), payload);

export const hopByHop = defineLayer('hopByHop', { protocol: 0, options: [] }, emitOptions);
export const destOptions = defineLayer('destOptions', { protocol: 60, options: [] }, emitOptions);

/** A routing header of any `type`. */
export const routing = defineLayer('routing', { protocol: 43, left: 0, data: [] }, (f, payload, { inner }) =>
  bytes(extension(f, inner, bytes(f.type, f.left, f.data), 0), payload),
);

/** RFC 8754 §2. `list` is in wire order: the last segment comes first. */
export const srh = defineLayer(
  'srh',
  { protocol: 43, left: 0, flags: 0, tag: 0, tlvs: [] },
  (f, payload, { inner }) => {
    const fixed = bytes(4, f.left, f.lastEntry ?? f.list.length - 1, f.flags, u16(f.tag));
    return bytes(extension(f, inner, bytes(fixed, ...f.list.map(address), ...f.tlvs), 4), payload);
  },
);

/** draft-li-spring-compressed-srv6-np-02 §4. With `exclude`, the E flag is set and `list[0]` stays whole. */
export const cSrh = defineLayer(
  'cSrh',
  { protocol: 43, left: 0, tag: 0, tlvs: [] },
  (f, payload, { inner }) => {
    const list = bytes(...f.list.map((sid, i) => address(sid).subarray(i === 0 && f.exclude ? 0 : f.cTag)));
    const fixed = bytes(
      4,
      f.left,
      f.lastEntry ?? f.list.length - 1,
      f.exclude ? 0x80 : 0,
      u16((f.cTag << 12) | f.tag),
    );
    return bytes(
      extension(f, inner, bytes(fixed, list, Buffer.alloc(-list.length & 7), ...f.tlvs), 4),
      payload,
    );
  },
);

/** RFC 9631 §3. `list` is in wire order, and each SID has `bits` bits. */
export const crh = defineLayer('crh', { protocol: 43, left: 0 }, (f, payload, { inner }) => {
  const body = bytes(f.bits === 16 ? 5 : 6, f.left, ...f.list.map(f.bits === 16 ? u16 : u32));
  return bytes(extension(f, inner, bytes(body, Buffer.alloc(-(body.length + 2) & 7)), 0), payload);
});

/** RFC 9837 §3. */
export const vpnOption = (service) => destOptions({ options: [tlv(0x5e, u32(service))] });

/** RFC 3032 §2.1. `labels` has the top one first. */
export const mpls = defineLayer('mpls', { etherType: 0x8847, trafficClass: 0 }, (f, payload) => {
  const entry = (label, i) =>
    (label << 12) | (f.trafficClass << 9) | (i === f.labels.length - 1 ? 0x100 : 0) | f.ttl;
  return bytes(...f.labels.map(entry).map(u32), payload);
});

export const fragment = defineLayer('fragment', { protocol: 44, offset: 0, id: 1 }, (f, payload, { inner }) =>
  bytes(nextHeader(f, inner), 0, u16(f.offset | (f.more ? 1 : 0)), u32(f.id), payload),
);

export const udp = defineLayer('udp', { protocol: 17, src: 40000, dst: 40001 }, (f, payload, { ip }) => {
  const data = bytes(u16(f.src), u16(f.dst), u16(8 + payload.length), u16(0), payload);
  return withChecksum(data, 6, f.checksum ?? (transportChecksum(ip, 17, data) || 0xffff));
});

export const tcp = defineLayer(
  'tcp',
  { protocol: 6, src: 40000, dst: 40001, sequence: 1, ack: 0, flags: 0x02, window: 8192 },
  (f, payload, { ip }) => {
    const numbers = bytes(u16(f.src), u16(f.dst), u32(f.sequence), u32(f.ack));
    const data = bytes(numbers, 0x50, f.flags, u16(f.window), u32(0), payload);
    return withChecksum(data, 16, f.checksum ?? transportChecksum(ip, 6, data));
  },
);

function emitIcmp(f, payload, { ip }) {
  const data = bytes(f.type, f.code, u16(0), u32(f.value), payload);
  const sum = f.kind === 'icmp6' ? transportChecksum(ip, 58, data) : checksum(data);
  return withChecksum(data, 2, f.checksum ?? sum);
}

/** `value` is the second word: a pointer, an MTU, or an echo's identifier and sequence number. */
export const icmp6 = defineLayer('icmp6', { protocol: 58, code: 0, value: 0 }, emitIcmp);
export const icmp4 = defineLayer('icmp4', { protocol: 1, code: 0, value: 0 }, emitIcmp);

const ECHO = { 4: [icmp4, 8, 0], 6: [icmp6, 128, 129] };

/** A whole echo request with the given IP fields, or with `reply` the answer to one. */
export function echo({ reply = false, data = 'are you there?', ...fields }) {
  const header = ip(fields);
  const [icmp, ...types] = ECHO[header.version];
  return [header, icmp({ type: types[Number(reply)], value: 0x12340007 }), data];
}

const linkAddressOption = (type, value) => (value ? bytes(type, 1, mac(value)) : bytes());

/** RFC 4861 §4.3. */
export function solicitation({ target, sourceMac = undefined }) {
  return [icmp6({ type: 135 }), address(target), linkAddressOption(1, sourceMac)];
}

/** RFC 4861 §4.4. `flags` holds any of the letters R, S and O. */
export function advertisement({ target, targetMac = undefined, flags = '' }) {
  const value = [...'RSO'].reduce((sum, flag, i) => sum + (flags.includes(flag) ? 2 ** (31 - i) : 0), 0);
  return [icmp6({ type: 136, value }), address(target), linkAddressOption(2, targetMac)];
}

/** RFC 3810 §5: an MLD message has the hop limit 1 and a Router Alert (RFC 2711). */
export function mld(src, dst, ...message) {
  return [ipv6({ src, dst, hopLimit: 1 }), hopByHop({ options: [tlv(5, u16(0))] }), ...message.flat()];
}

/** RFC 2710 §3 and RFC 3810 §5.1. `code` is the Maximum Response Code. */
export function mldQuery({ version = 2, code = 1000, group = '::', sources = [] } = {}) {
  const more = version === 2 ? [bytes(2, 125, u16(sources.length), ...sources.map(address))] : [];
  return [icmp6({ type: 130, value: code * 2 ** 16 }), address(group), ...more];
}

/** RFC 3810 §5.2. A record is its type, its group and its sources. */
export function mldReport(...records) {
  const record = ([type, group, ...sources]) =>
    bytes(type, 0, u16(sources.length), address(group), ...sources.map(address));
  return [icmp6({ type: 143, value: records.length }), ...records.map(record)];
}

/** RFC 4861 §4.1. */
export function routerSolicitation({ sourceMac = undefined } = {}) {
  return [icmp6({ type: 133 }), linkAddressOption(1, sourceMac)];
}

/** RFC 2464 §7. */
export const groupMac = (group) => `33:33:${address(group).toString('hex', 12).match(/../g).join(':')}`;

/** The solicited-node group of an address (RFC 4291 §2.7.1), and its MAC (RFC 2464 §7). */
export function solicitedNode(target) {
  const low = address(target).toString('hex', 13);
  return {
    group: `ff02::1:ff${low.slice(0, 2)}:${low.slice(2)}`,
    mac: `33:33:ff:${low.match(/../g).join(':')}`,
  };
}

export const ZERO_MAC = '00:00:00:00:00:00';
export const BROADCAST_MAC = 'ff:ff:ff:ff:ff:ff';

/** RFC 826. Operation 1 is a request, and 2 a reply. */
export const arp = defineLayer(
  'arp',
  { etherType: 0x0806, operation: 1, targetMac: ZERO_MAC },
  (f, payload) => {
    const parties = bytes(mac(f.senderMac), address(f.sender), mac(f.targetMac), address(f.target));
    return bytes(u16(1), u16(0x0800), 6, 4, u16(f.operation), parties, payload);
  },
);

/** The same packet with other fields in its first layer. Checksums behind it stay as they were. */
export function changed([first, ...rest], fields) {
  return [{ ...first, finalDst: first.finalDst ?? first.dst, ...fields }, ...rest];
}

/** An IP packet as it is one hop later. */
export const hopped = (packet) => changed(packet, { hopLimit: packet[0].hopLimit - 1 });
