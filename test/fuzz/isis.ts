// IS-IS PDUs to a running router. An input is a byte for the port, and then the frame.
import { setFletcher } from '../../src/wire/fletcher.js';
import * as pdus from '../igp/isis/pdus.js';
import { bytes, mac, tlv, u16, u32 } from '../support/packets.js';
import { mutate } from './support/mutate.js';
import { speakerTarget } from './support/speaker.js';
import { tlvsIn } from './support/tlvs.js';

/** Where the PDU is in its frame. */
const PDU = 17;
const [US, A] = [5, 9];
const PADDING = 8;

const typeOf = (frame: Buffer) => frame[PDU + 4] & 0x1f;
const isLsp = (frame: Buffer) => frame.length >= PDU + 27 && [18, 20].includes(typeOf(frame));
const lengthAt = (frame: Buffer) => PDU + (typeOf(frame) < 18 ? 17 : 8);

const { attributes, capability, endSid, endXSid, locator, lsp, neighbor, prefix, srv6, structure } = pdus;
const tags = tlv(1, u32(3));
const sid = (code, ...lengths) => ({ code, subs: [structure(...lengths)] });
const FOREIGN = [
  ['::ffff:a00:0/120', '::ffff:0:0/96', 'fe80::/10', 'ff00::/8'].flatMap((text) => [
    prefix(text),
    locator(text),
  ]),
  [
    prefix('3fff:1::/32', { control: 0xc0, subs: [tags, attributes(0x68)] }),
    prefix('::/0', { metric: 0xfe000000 }),
  ],
  [
    tlv(135, bytes(u32(1), 0x58, 10, 1, 2, 6, tags)),
    tlv(235, bytes(u16(2), u32(1), 8, 10)),
    tlv(229, u32(0xc002)),
  ],
  [
    locator('fcbb:bb00:9::/48', [
      endSid('fcbb:bb00:9:1::', sid(101, 32, 16, 16, 64)),
      endSid('fcbb:bb00:9:2::', sid(32869, 32, 16, 16, 64)),
      tags,
    ]),
  ],
  [locator('fcbb:bb01::/32', [endSid('fcbb:bb01::'), attributes(8)], { algorithm: 128, flags: 0x80 })],
  [
    neighbor(
      4,
      [
        endXSid('fcbb:bb00:9:e::', sid(52, 32, 16, 16, 64)),
        endXSid('fcbb:bb00:9:f::', { lan: 3 }),
        tlv(15, bytes(41, 1)),
      ],
      1,
    ),
  ],
  [capability(srv6(0x4001, tlv(250, u16(3))), tlv(23, bytes(41, 0, 42, 0, 45, 0)))],
];
const extras = [
  ...[1, 2].flatMap((level) => [
    ...FOREIGN.map((tlvs, i) => lsp(A, tlvs, { level, fragment: i + 1 })),
    lsp(A, [tlv(13, bytes(1, u16(0), u32(A)))], { level, lifetime: 0, fragment: 1 }),
    lsp(A, [pdus.AREA, neighbor(US)], { level, flags: 0x0b }),
    lsp(US, [pdus.AREA], { level, sequence: 0xfffffff0 }),
  ]),
  pdus.hello(A, []),
].map((pdu) =>
  bytes(mac('09:00:2b:00:00:05'), mac('02:00:00:00:00:09'), u16(3 + pdu.length), 0xfe, 0xfe, 3, pdu),
);

const auth = (type) => ({ auth: { type, secret: 'sesame' } });
const protect = { 'ti-lfa': 'node', padding: false, 'hello-interval': 9 };
const levels = { us: { level: '1-2', leak: ['::/0'] }, f: { level: 1 }, b: { level: '1-2' } };
const replace = { flavor: 'replace-csid' };

export const target = speakerTarget({
  about: 'IS-IS PDUs to a router with adjacencies, and through SPF, TI-LFA, policies, show and decode',
  igp: 'isis',
  variants: [
    { lab: protect, ...levels },
    {
      lab: { ...protect, 'multi-topology': true, 'ti-lfa': 'link' },
      keys: replace,
      redistributes: true,
      ...levels,
    },
    {
      lab: { ...protect, level: 1 },
      us: { priority: 100 },
      a: { level: '1-2' },
      keys: { flavor: 'next-and-replace-csid' },
    },
    { lab: protect, us: { 'max-database': 16, 'lsp-size': 512 }, keys: replace },
    {
      lab: { 'ti-lfa': 'link' },
      us: { interfaces: { b: auth('clear'), f: auth('hmac-md5') } },
      b: { interfaces: { us: auth('clear') } },
      f: { interfaces: { us: auth('hmac-md5') } },
    },
    { lab: { ...protect, ...auth('hmac-sha-256') } },
  ],
  extras,
  floods: isLsp,
  seedOf(frame) {
    if (frame[PDU] !== 0x83) return undefined;
    const body = PDU + frame[PDU + 1];
    const pdu = { start: PDU, body, end: frame.length, lengths: [lengthAt(frame)], size: 2 };
    return {
      bytes: frame,
      items: [pdu, ...tlvsIn(frame, body, pdu, 1).filter(({ start }) => frame[start] !== PADDING)],
    };
  },
  mutant(random, seed, donor, serial) {
    const newer = Buffer.from(seed.bytes);
    if (isLsp(newer) && random.chance(0.9))
      newer.writeUInt32BE(Math.min(newer.readUInt32BE(PDU + 20) + serial + 9, 2 ** 32 - 1), PDU + 20);
    const frame = mutate(random, { ...seed, bytes: newer }, donor, PDU);
    const length = frame.length - PDU;
    if (length >= 20 && length <= 0xffff && frame.length !== newer.length && random.chance(0.8))
      frame.writeUInt16BE(length, lengthAt(frame));
    if (isLsp(frame) && random.chance(0.97)) setFletcher(frame.subarray(PDU + 12), 12);
    return frame;
  },
  // RFC 8918 §3: an LSP is flooded as it came.
  passesOn: (frame) => isLsp(frame) && frame.readUIntBE(PDU + 12, 6) !== US,
  databases: (rows) =>
    [1, 2].map((level) =>
      rows.filter(({ scope, id }) => scope === `level ${level}` && !id.startsWith(pdus.systemText(US))),
    ),
});
