// Classic little-endian pcap files with microsecond times, written and read without the router's code.

const MAGIC = 0xa1b2c3d4;
const FILE_HEADER = 24;
const RECORD_HEADER = 16;
const LINKTYPE_ETHERNET = 1;

function words(...values) {
  const data = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => data.writeUInt32LE(value, 4 * i));
  return data;
}

/** Takes `{ time, frame }` records, with the time in microseconds. */
export function encodePcap(records, linkType = LINKTYPE_ETHERNET) {
  const version = 2 | (4 << 16);
  return Buffer.concat([
    words(MAGIC, version, 0, 0, 262144, linkType),
    ...records.flatMap(({ time, frame }) => [
      words(Math.floor(time / 1e6), time % 1e6, frame.length, frame.length),
      frame,
    ]),
  ]);
}

/** Throws on anything but a whole Ethernet capture of whole frames. */
export function decodePcap(data) {
  if (data.readUInt32LE(0) !== MAGIC) throw new Error('not a classic little-endian pcap file');
  if (data.readUInt32LE(20) !== LINKTYPE_ETHERNET) throw new Error('not an Ethernet capture');
  const records = [];
  for (let at = FILE_HEADER; at < data.length;) {
    const [seconds, micros, captured, length] = [0, 4, 8, 12].map((field) => data.readUInt32LE(at + field));
    const frame = data.subarray(at + RECORD_HEADER, at + RECORD_HEADER + captured);
    if (frame.length !== length) throw new Error(`the record at byte ${at} is cut short`);
    records.push({ time: seconds * 1e6 + micros, frame });
    at += RECORD_HEADER + captured;
  }
  return records;
}
