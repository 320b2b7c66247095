// The work of a network card, as the virtio specification (§5.1.6.2) describes it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { finishChecksum, segment } from '../../src/ports/offload/checksum-and-segment.js';
import { receiveWithInferredOffload } from '../../src/ports/offload/guess-from-frame.js';
import { undoChecksum, widenChecksum } from '../../src/ports/offload/merged-frames.js';
import { FramePool } from '../../src/wire/frame-pool.js';
import { run, scratchFile } from '../support/cli.js';
import { describeWith } from '../support/machine.js';
import {
  address,
  build,
  bytes,
  checksum,
  destOptions,
  ethernet,
  filler,
  ip,
  ipv6,
  srh,
  tcp,
  u16,
  udp,
  vlan,
} from '../support/packets.js';
import { decodePcap, encodePcap } from '../support/pcap.js';

const GSO = { tcp4: 1, ufo: 3, tcp6: 4, udp: 5 };
const [FIN, PSH, ACK, CWR] = [0x01, 0x08, 0x10, 0x80];
const LINK = ethernet({ src: '02:00:00:00:00:01', dst: '02:00:00:00:00:02' });
const ENDS = { 6: { src: '2001:db8::1', dst: '2001:db8::2' }, 4: { src: '192.0.2.1', dst: '192.0.2.2' } };
const TUNNEL = [ipv6({ src: 'fc00::1', dst: 'fc00::2' }), srh({ list: ['fc00::3', 'fc00::2'], left: 1 })];
const FRONTS = { plain: [LINK], tagged: [LINK, vlan({ id: 7 })], encapsulated: [LINK, ...TUNNEL] };

/** A frame as Linux leaves it: the checksum field holds the sum of the pseudo-header. */
function unfinished(front, version, transport, data) {
  const { src, dst } = ENDS[version];
  const length = (transport.protocol === 6 ? 20 : 8) + data.length;
  const sum = checksum(bytes(address(src), address(dst), u16(transport.protocol), u16(length))) ^ 0xffff;
  const frame = build(front, ip({ src, dst, id: 0xffff }), { ...transport, checksum: sum }, data);
  return { frame, at: frame.length - length };
}

/** The frames that `work` hands on, in hexadecimal, or false if it fails. */
function outcome(frame, work) {
  const pool = new FramePool();
  const start = pool.store(frame);
  const frames = [];
  const handler = { receive: (from, to) => frames.push(pool.bytes.toString('hex', from, to)) };
  return work(pool, handler, start, start + frame.length) && frames;
}

const cut = ({ frame, at }, type, size) =>
  outcome(frame, (pool, handler, start, end) => segment(pool, handler, start, end, start + at, type, size));
const cutMerged = (frame, type, size) =>
  outcome(frame, (pool, handler, start, end) => {
    const at = undoChecksum(pool.view, start, end, type);
    return at >= 0 && segment(pool, handler, start, end, at, type, size);
  });
const guessed = (frame, mtu = 1500) => outcome(frame, (...args) => receiveWithInferredOffload(...args, mtu));
const hex = (...layers) => build(...layers).toString('hex');

function finished(frame, at, offset) {
  const copy = Buffer.from(frame);
  return finishChecksum(new DataView(copy.buffer, copy.byteOffset), at, offset, copy.length) && copy;
}

describe.each([6, 4].flatMap((version) => Object.keys(FRONTS).map((name) => [version, name])))(
  'IPv%i, %s',
  (version, name) => {
    const front = FRONTS[name];
    const header = (index) => ip({ ...ENDS[version], id: (0xffff + index) & 0xffff });
    const data = filler(2501);
    const pieces = [0, 1000, 2000].map((at) => data.subarray(at, at + 1000));

    test('TCP is cut, with CWR on the first segment and FIN and PSH on the last', () => {
      const sequence = 2 ** 32 - 1500;
      const whole = unfinished(front, version, tcp({ sequence, flags: CWR | ACK | PSH | FIN }), data);
      const flags = [CWR | ACK, ACK, ACK | PSH | FIN];
      expect(cut(whole, GSO[`tcp${version}`], 1000)).toEqual(
        pieces.map((piece, i) =>
          hex(front, header(i), tcp({ sequence: sequence + 1000 * i, flags: flags[i] }), piece),
        ),
      );
    });

    test('UDP is cut into datagrams', () => {
      expect(cut(unfinished(front, version, udp(), data), GSO.udp, 1000)).toEqual(
        pieces.map((piece, i) => hex(front, header(i), udp(), piece)),
      );
    });

    describe.each([
      ['TCP', (i) => tcp({ sequence: 1000 * i, flags: ACK }), GSO[`tcp${version}`], 16],
      ['UDP', () => udp(), GSO.udp, 6],
    ])('%s that the device has merged', (_, transport, type, offset) => {
      const expected = pieces.map((piece, i) => hex(front, header(i), transport(i), piece));
      const first = unfinished(front, version, transport(0), pieces[0]);
      const checksumOf = (frame) => frame.readUInt16BE(first.at + offset);
      const merged = (sum) => build(front, header(0), { ...transport(0), checksum: sum }, data);

      test("is cut, whether it has the first piece's finished checksum or that of the whole", () => {
        expect(cutMerged(merged(checksumOf(Buffer.from(expected[0], 'hex'))), type, 1000)).toEqual(expected);
        expect(cutMerged(build(front, header(0), transport(0), data), type, 1000)).toEqual(expected);
      });

      test("is cut if it has the first piece's unfinished checksum", () => {
        const work = (pool, handler, start, end) => {
          widenChecksum(pool.view, start, end, 1000);
          return segment(pool, handler, start, end, start + first.at, type, 1000);
        };
        expect(outcome(merged(checksumOf(first.frame)), work)).toEqual(expected);
      });
    });

    test.each([
      [tcp(), 16],
      [udp(), 6],
    ])('a checksum is finished, with or without being told (%#)', (transport, offset) => {
      const { frame, at } = unfinished(front, version, transport, 'odd');
      const whole = build(front, header(0), transport, 'odd');
      expect(finished(frame, at, offset)).toEqual(whole);
      expect(guessed(frame)).toEqual([whole.toString('hex')]);
    });
  },
);

test('a UDP checksum of zero is sent as all ones (RFC 768)', () => {
  const filling = build(ip(ENDS[6]), udp(), u16(0)).subarray(46, 48);
  const { frame, at } = unfinished([LINK], 6, udp(), filling);
  expect(finished(frame, at, 6).readUInt16BE(at + 6)).toBe(0xffff);
});

test('merged datagrams without a checksum get none, and options do not hide a header', () => {
  const piece = filler(100);
  for (const headers of [
    (id) => [ip({ ...ENDS[4], id }), udp({ checksum: 0 })],
    () => [ip(ENDS[6]), destOptions(), udp()],
  ]) {
    expect(cutMerged(build(LINK, headers(0), piece, piece), GSO.udp, 100)).toEqual(
      [0, 1].map((id) => hex(LINK, headers(id), piece)),
    );
  }
});

test("SCTP gets a CRC-32C: that of 32 zeros is RFC 3720's aa 36 91 8a", () => {
  expect(finished(Buffer.alloc(32), 0, 8).toString('hex', 8, 12)).toBe('aa36918a');
});

test('a frame that is not what its header says is refused', () => {
  const whole = unfinished([LINK], 6, tcp(), filler(3000));
  expect(finished(whole.frame, whole.frame.length - 17, 16)).toBe(false);
  expect(cutMerged(whole.frame, GSO.udp, 1000)).toBe(false);
  expect(cut(whole, GSO.ufo, 1000)).toBe(false);
  expect(cut(whole, GSO.tcp6, 0)).toBe(false);
  expect(cut({ ...whole, at: whole.frame.length - 4 }, GSO.tcp6, 1000)).toBe(false);
  expect(cut({ ...whole, at: 20 }, GSO.udp, 1000)).toBe(false);
});

describe('without a virtio-net header', () => {
  test('a wrong checksum stays wrong, and a cut-off frame stays as it is', () => {
    const wrong = build(LINK, ip(ENDS[6]), udp({ checksum: 0x1234 }), 'data');
    const { frame } = unfinished(FRONTS.encapsulated, 4, tcp(), 'data');
    for (const one of [
      wrong,
      ...[0, 13, 14, 53, 60, 100, 120, frame.length - 1].map((n) => frame.subarray(0, n)),
    ])
      expect(guessed(one)).toEqual([one.toString('hex')]);
  });

  test('merged TCP is cut, merged UDP is refused, and a whole datagram above the MTU is left alone', () => {
    const data = filler(2440);
    const segments = [0, 1220].map((at) =>
      hex(LINK, ip(ENDS[6]), tcp({ sequence: at }), data.subarray(at, at + 1220)),
    );
    expect(guessed(build(LINK, ip(ENDS[6]), tcp({ sequence: 0, checksum: 0x1234 }), data))).toEqual(segments);
    expect(guessed(build(LINK, ip(ENDS[6]), udp({ checksum: 0x1234 }), data))).toBe(false);
    const whole = build(LINK, ip(ENDS[6]), udp(), data);
    expect(guessed(whole)).toEqual([whole.toString('hex')]);
  });

  test('a TCP super-frame is cut to the smallest IPv6 MTU, and a UDP one is refused', () => {
    const frames = guessed(unfinished([LINK], 6, tcp(), filler(2441)).frame);
    expect(frames.map((frame) => frame.length / 2 - 14)).toEqual([1280, 1280, 61]);
    expect(guessed(unfinished([LINK], 6, udp(), filler(2441)).frame)).toBe(false);
  });
});

describeWith(['SRV6D_CAPTURES', 'tshark'], 'super-frames that Linux made', () => {
  async function fieldsOf(frames) {
    const file = scratchFile('gso.pcap', encodePcap(frames.map((frame) => ({ time: 0, frame }))));
    const options = ['-o', 'tcp.check_checksum:TRUE', '-o', 'ip.check_checksum:TRUE', '-T', 'fields'];
    const fields = ['tcp.seq_raw', 'tcp.payload', 'tcp.checksum.status', 'ip.checksum.status'];
    const { stdout } = await run('tshark', [
      '-n',
      '-r',
      file,
      ...options,
      ...fields.flatMap((f) => ['-e', f]),
    ]);
    return stdout.match(/.+/g).map((line) => line.split('\t'));
  }

  test.each([
    [4, 34, 1448],
    [6, 54, 1428],
  ])('gso-ipv%i.pcap becomes five segments that tshark finds good', async (version, at, size) => {
    const file = join(process.env.SRV6D_CAPTURES, `tcpdump/gso-ipv${version}.pcap`);
    const [{ frame }] = decodePcap(readFileSync(file));
    const pieces = cut({ frame, at }, GSO[`tcp${version}`], size).map((text) => Buffer.from(text, 'hex'));
    const [[sequence, payload], ...segments] = await fieldsOf([frame, ...pieces]);
    const GOOD = '1';
    expect(segments).toEqual(
      [0, 1, 2, 3, 4].map((i) => [
        String(Number(sequence) + i * size),
        payload.slice(2 * i * size, 2 * (i + 1) * size),
        GOOD,
        version === 4 ? GOOD : '',
      ]),
    );
    expect(guessed(frame)).toHaveLength(6);
  });
});
