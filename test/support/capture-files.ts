// Writes capture files in every form that people have, from draft-ietf-opsawg-pcap, draft-ietf-opsawg-pcapng
// and the list of link types. A packet is `{ time, data }`, with the time in microseconds.

export const LINK = { ethernet: 1, raw: 101, cooked: 113, ipv4: 228, ipv6: 229, cooked2: 276 };

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Whole numbers, each as `[bytes, value]`. */
function fields(big, ...pairs) {
  return Buffer.concat(
    pairs.map(([size, value]) => {
      const digits = BigInt.asUintN(8 * size, BigInt(value)).toString(16);
      const bytes = hex(digits.padStart(2 * size, '0'));
      return big ? bytes : bytes.reverse();
    }),
  );
}

const words = (big, ...values) => fields(big, ...values.map((value) => [4, value]));

/** The file header, and then a record for each packet. */
export function classicParts(packets, { big = false, nano = false, link = LINK.ethernet } = {}) {
  const header = Buffer.concat([
    fields(big, [4, nano ? 0xa1b23c4d : 0xa1b2c3d4], [2, 2], [2, 4]),
    words(big, 0, 0, 262144, link),
  ]);
  const records = packets.map(({ time, data, length = data.length }) => {
    const fraction = nano ? (time % 1e6) * 1000 + 999 : time % 1e6;
    return Buffer.concat([words(big, Math.floor(time / 1e6), fraction, data.length, length), data]);
  });
  return [header, ...records];
}

export function classic(packets, options = {}) {
  return Buffer.concat(classicParts(packets, options));
}

const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

/** The blocks of a pcapng section, in one byte order. */
export function pcapngBlocks(big = false) {
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts.map(padded));
    return Buffer.concat([words(big, type, body.length + 12), body, words(big, body.length + 12)]);
  };
  const option = (code, value) => Buffer.concat([fields(big, [2, code], [2, value.length]), value]);
  const comment = option(1, Buffer.from('a comment'));
  const end = option(0, hex(''));
  const stamped = (ticks, data) => words(big, ticks >> 32n, ticks, data.length, data.length);
  return {
    block,
    section: () => block(0x0a0d0d0a, fields(big, [4, 0x1a2b3c4d], [2, 1], [2, 0], [8, -1]), comment, end),
    iface: ({ link = LINK.ethernet, resolution = 6, offset = 0 } = {}) =>
      block(
        1,
        fields(big, [2, link], [2, 0], [4, 0]),
        option(2, Buffer.from('wire0')),
        ...(resolution === 6 ? [] : [option(9, Buffer.of(resolution))]),
        ...(offset === 0 ? [] : [option(14, fields(big, [8, offset]))]),
        end,
      ),
    packet: ({ time, data }, { iface = 0, ticks = BigInt(time) } = {}) =>
      block(6, words(big, iface), stamped(ticks, data), data, comment, end),
    obsolete: ({ time, data }) => block(2, fields(big, [2, 0], [2, 7]), stamped(BigInt(time), data), data),
    simple: ({ data }) => block(3, words(big, data.length), data),
  };
}

/** The section and its one interface, and then a block for each packet. */
export function pcapngParts(packets, { big = false, link = LINK.ethernet } = {}) {
  const blocks = pcapngBlocks(big);
  return [blocks.section(), blocks.iface({ link }), ...packets.map((packet) => blocks.packet(packet))];
}

export function pcapng(packets, options = {}) {
  return Buffer.concat(pcapngParts(packets, options));
}

/** The packets of a little-endian, microsecond, Ethernet capture, which is what `replay` writes. */
export function readClassic(bytes) {
  if (bytes.readUInt32LE(0) !== 0xa1b2c3d4 || bytes.readUInt32LE(20) !== LINK.ethernet)
    throw new Error('not a classic Ethernet capture');
  const packets = [];
  for (let at = 24; at < bytes.length; at += 16 + bytes.readUInt32LE(at + 8)) {
    const time = bytes.readUInt32LE(at) * 1e6 + bytes.readUInt32LE(at + 4);
    packets.push({ time, data: bytes.subarray(at + 16, at + 16 + bytes.readUInt32LE(at + 8)) });
  }
  return packets;
}
