// OSPFv3 packets to a running router. An input is a byte for the port, and then the frame.
import { viewOf } from '../../src/wire/bits.js';
import { checksum } from '../../src/wire/checksum.js';
import { setFletcher } from '../../src/wire/fletcher.js';
import {
  endSid,
  endXSid,
  externalLsa,
  locator,
  lsa,
  ospf,
  prefix,
  prefixesLsa,
  tlv,
  UPDATE,
} from '../igp/ospf3/wire.js';
import { address, build, bytes, ethernet, filler, ipv6, u16, u32 } from '../support/packets.js';
import { inFragments } from '../support/replay.js';
import { layersOf, mendLengths, OSPF, pseudoHeaderSum } from './support/layers.js';
import { mutate, type Item } from './support/mutate.js';
import { speakerTarget } from './support/speaker.js';
import { tlvsIn } from './support/tlvs.js';

/** Where the packet, its body and the LSAs of an update are in a frame. */
const [PACKET, BODY, LSAS] = [54, 70, 74];
const [US, A] = ['0.0.0.5', '0.0.0.9'];

const isWhole = (frame: Buffer) => frame.length >= BODY && frame[20] === OSPF;
const isUpdate = (frame: Buffer) => isWhole(frame) && frame.length >= LSAS && frame[PACKET + 1] === UPDATE;

/** Those that are all there. */
function lsasOf(frame: Buffer, parent?: Item): Item[] {
  const items: Item[] = [];
  for (let start = LSAS; isUpdate(frame) && start + 20 <= frame.length;) {
    const end = start + frame.readUInt16BE(start + 18);
    if (end < start + 20 || end > frame.length) break;
    items.push({ start, body: Math.min(start + 60, end), end, lengths: [start + 18], size: 2, parent });
    start = end;
  }
  return items;
}

const of = (id, router = A) => ({ id, router, of: router });
const structure = (type) => tlv(type, 32, 16, 16, 64);
const linkToE = bytes(1, 0, u16(1), u32(2), u32(1), address('0.0.0.4'));
const FOREIGN = [
  externalLsa(of(7), '3fff:1::/32', { type: 2, metric: 5, forward: '2001:db8:a:4::' }),
  externalLsa(of(8), '::/0', { metric: 0xffffff }),
  prefixesLsa(of(9), prefix('3fff:2::/64', { options: 0x23 }), prefix('3fff:3::1/128')),
  lsa(0x2003, of(1), u32(7), prefix('3fff:4::/48')),
  ...['::ffff:a00:0/120', 'fe80::/10'].flatMap((text) => [
    prefixesLsa(of(10), prefix(text)),
    lsa(0xa02a, of(10), locator(text)),
  ]),
  lsa(0x2004, of(1), u32(0x13), u32(7), address('0.0.0.77')),
  externalLsa(of(1, '0.0.0.77'), '3fff:5::/48'),
  ...[0xa02a, 0xc02a].flatMap((type) =>
    [1, 2, 3, 4].map((route) =>
      lsa(
        type,
        of(9),
        locator(
          'fcbb:bb01::/32',
          { type: route },
          endSid('fcbb:bb01::', 101, structure(10)),
          tlv(2, address('2001:db8:a:4::')),
          tlv(3, u32(1)),
        ),
      ),
    ),
  ),
  lsa(0xa00c, of(0), tlv(7, bytes('a')), tlv(12, 41, 0, 45, 0), tlv(20, u32(0x40010000), tlv(32768, u16(3)))),
  lsa(
    0xa021,
    of(3),
    u32(0x13),
    tlv(1, linkToE, endXSid('fcbb:bb00:9:e::'), tlv(9, 41, 1), tlv(11, u32(0), tlv(13, u32(5)))),
  ),
  lsa(0xa023, of(1), tlv(3, u32(1), prefix('3fff:6::/32'))),
  lsa(0x8028, of(1), u32(0x13), tlv(7, address('fe80::9'))),
  lsa(0x0777, of(1), filler(8)),
  // The largest that a packet holds.
  bytes(lsa(0xa777, of(2)).subarray(0, 18), u16(65_512), Buffer.alloc(65_492)),
  lsa(0x2001, { ...of(0, US), sequence: 0x7ffffff0 }, u32(0x13)),
  lsa(0x2003, { ...of(1), age: 3590 }, u32(7), prefix('3fff:4::/48')),
];
const link = ethernet({ src: '02:00:00:00:00:09', dst: '33:33:00:00:00:05' });
const update = (one, instance = 0) => [
  ipv6({ src: 'fe80::9', dst: 'ff02::5' }),
  ospf({ type: UPDATE, router: A, instance }),
  u32(1),
  one,
];
const extras = [
  ...FOREIGN.map((one) => update(one)),
  ...FOREIGN.slice(0, 5).map((one) => update(one, 64)),
  ...inFragments(update(lsa(0xa777, of(1), filler(2000))), 1, 1200),
].map((packet) => build(link, packet));

/** The checksums of the LSAs, their count, and the lengths and the checksum of the packet. */
function mend(random, frame: Buffer, resized: boolean) {
  const layers = layersOf(frame);
  if (resized && random.chance(0.9)) mendLengths(frame, layers);
  if (!isWhole(frame) || layers[2]?.at !== PACKET) return;
  const lsas = lsasOf(frame);
  for (const { start, end } of lsas) if (random.chance(0.98)) setFletcher(frame.subarray(start + 2, end), 14);
  if (resized && isUpdate(frame) && random.chance(0.9)) frame.writeUInt32BE(lsas.length, BODY);
  const view = viewOf(frame);
  if (resized && random.chance(0.7)) view.setUint16(PACKET + 2, frame.length - PACKET);
  const length = Math.min(view.getUint16(PACKET + 2), frame.length - PACKET);
  // A packet with a trailer has no checksum.
  if (view.getUint16(PACKET + 12) === 0 || random.chance(0.02)) return;
  view.setUint16(PACKET + 12, 0);
  view.setUint16(
    PACKET + 12,
    checksum(view, PACKET, PACKET + length, pseudoHeaderSum(view, layers[2], length)),
  );
}

const protect = { 'ti-lfa': 'node', ipv4: false };
const inArea = (area, ...names) => ({
  interfaces: Object.fromEntries(names.map((name) => [name, { area }])),
});
const keyed = (name) => ({ interfaces: { [name]: { auth: { secret: 'sesame' } } } });

export const target = speakerTarget({
  about: 'OSPFv3 packets to a router with adjacencies, and through SPF, TI-LFA, policies, show and decode',
  igp: 'ospf3',
  variants: [
    { lab: protect, us: inArea(1, 'f'), f: { area: 1 } },
    {
      lab: { 'ti-lfa': 'link' },
      us: { priority: 9, 'min-arrival': '20ms' },
      keys: { flavor: 'replace-csid' },
      redistributes: true,
    },
    {
      lab: protect,
      us: { ...inArea(1, 'f'), 'stub-areas': [1] },
      f: { area: 1, 'stub-areas': [1] },
      d: inArea(2, 'e'),
      a: inArea(2, 'e'),
      e: { area: 2 },
      keys: { flavor: 'next-and-replace-csid' },
    },
    { lab: protect, us: { 'max-database': 64, priority: 0 } },
    { lab: protect, us: keyed('b'), b: keyed('us') },
  ],
  extras,
  floods: isUpdate,
  seedOf(frame) {
    if (layersOf(frame).at(-1)?.protocol !== OSPF) return undefined;
    const ip = { start: 14, body: PACKET + 8, end: frame.length, lengths: [18], size: 2 };
    if (!isWhole(frame)) return { bytes: frame, items: [ip] };
    const packet = {
      start: PACKET,
      body: Math.min(BODY + 32, frame.length),
      end: frame.length,
      lengths: [PACKET + 2],
      size: 2,
      parent: ip,
    };
    const inside = lsasOf(frame, packet).flatMap((one) => [one, ...tlvsIn(frame, one.start + 20, one, 2)]);
    return { bytes: frame, items: [packet, ...inside] };
  },
  mutant(random, seed, donor, serial) {
    const newer = Buffer.from(seed.bytes);
    for (const { start } of random.chance(0.9) ? lsasOf(newer) : [])
      newer.writeInt32BE(Math.min(newer.readInt32BE(start + 12) + serial + 9, 2 ** 31 - 1), start + 12);
    const frame = random.chance(0.03) ? newer : mutate(random, { ...seed, bytes: newer }, donor, PACKET);
    mend(random, frame, frame.length !== newer.length);
    return frame;
  },
  passesOn: () => false,
  databases: (rows) =>
    [true, false].map((ipv4) =>
      rows.filter(({ scope, id }) => scope.includes('IPv4') === ipv4 && !id.endsWith(` of ${US}`)),
    ),
});
