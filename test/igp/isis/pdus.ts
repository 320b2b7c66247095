// IS-IS PDUs, written from ISO 10589 §9 and the RFCs without the router's code. A system is a small number.
import { address, bytes, tlv, u16, u32 } from '../../support/packets.js';

const systemBytes = (system) => bytes(0, 0, u32(system));
export const systemText = (system) => `0000.0000.${system.toString(16).padStart(4, '0')}`;
const counted = (...parts) => bytes(bytes(...parts).length, ...parts);
const typed = (type, ...parts) => tlv(type, bytes(...parts));
const common = (type, length) => bytes(0x83, length, 1, 0, type, 1, 0, 0);

export const AREA = typed(1, counted(0x49, 0, 1));
export const PROTOCOLS = typed(129, 0xcc, 0x8e);
export const hostname = (name) => typed(137, Buffer.from(name));

export function hello(system, tlvs, { hold = 0xffff } = {}) {
  const body = bytes(PROTOCOLS, AREA, typed(232, address(`fe80::${system}`)), ...tlvs);
  return bytes(common(17, 20), 3, systemBytes(system), u16(hold), u16(20 + body.length), 1, body);
}

/** Finds the two bytes that make both sums of ISO 8473 annex C zero, by trying them. */
export function withChecksum(pdu) {
  const out = Buffer.from(pdu).fill(0, 24, 26);
  let [plain, weighted] = [0, 0];
  for (let at = 12; at < out.length; at++)
    [plain, weighted] = [plain + out[at], weighted + out[at] * (out.length - at)];
  for (let x = 1; x <= 255; x++) {
    const y = 255 - ((plain + x) % 255);
    if ((weighted + x * (out.length - 24) + y * (out.length - 25)) % 255 === 0) out.set([x, y], 24);
  }
  return out;
}

export function lsp(
  system,
  tlvs,
  { level = 2, sequence = 1, lifetime = 1200, fragment = 0, flags = 3 } = {},
) {
  const body = bytes(...tlvs);
  const entry = bytes(u16(lifetime), systemBytes(system), 0, fragment, u32(sequence), u16(0));
  return withChecksum(bytes(common(level === 1 ? 18 : 20, 27), u16(27 + body.length), entry, flags, body));
}

/** A level 2 PSNP that acknowledges an LSP. */
export const psnp = (system, acknowledged) =>
  bytes(common(27, 17), u16(35), systemBytes(system), 0, typed(9, acknowledged.subarray(10, 26)));

/** RFC 5305 §3. */
export const neighbor = (system, subs = [], metric = 10) =>
  typed(22, systemBytes(system), 0, u32(metric).subarray(1), counted(...subs));

function prefixParts(text) {
  const [start, length] = text.split('/');
  return bytes(Number(length), address(start).subarray(0, Math.ceil(length / 8)));
}

/** RFC 5308 §2. */
export const prefix = (text, { metric = 0, control = 0, subs = [] } = {}) =>
  typed(
    236,
    u32(metric),
    control | (subs.length ? 0x20 : 0),
    prefixParts(text),
    subs.length ? counted(...subs) : bytes(),
  );

/** RFC 7794 §2.1. */
export const attributes = (flags) => typed(4, flags);

// RFC 9352.
export const capability = (...subs) => typed(242, u32(0), 0, ...subs);
export const srv6 = (flags = 0, ...subs) => typed(25, u16(flags), ...subs);
export const locatorEntry = (text, subs = [], { metric = 0, flags = 0, algorithm = 0 } = {}) =>
  bytes(u32(metric), flags, algorithm, prefixParts(text), counted(...subs));
export const locators = (topology, ...entries) => typed(27, u16(topology), ...entries);
export const locator = (...entry) => locators(0, locatorEntry(...entry));
export const structure = (...lengths) => typed(1, ...lengths);
export const endSid = (sid, { code = 1, flags = 0, subs = [] } = {}) =>
  typed(5, flags, u16(code), address(sid), counted(...subs));
export const endXSid = (sid, { code = 5, flags = 0, algorithm = 0, weight = 0, subs = [], lan = 0 } = {}) =>
  typed(
    lan ? 44 : 43,
    lan ? systemBytes(lan) : bytes(),
    flags,
    algorithm,
    weight,
    u16(code),
    address(sid),
    counted(...subs),
  );

/** The TLVs of a PDU, each with where its value starts. */
export function tlvsOf(pdu) {
  const found = [];
  for (let at = pdu[1]; at < pdu.length; at += 2 + pdu[at + 1])
    found.push({ type: pdu[at], at: at + 2, value: pdu.subarray(at + 2, at + 2 + pdu[at + 1]) });
  return found;
}

export const lspHeader = (pdu) => ({
  lifetime: pdu.readUInt16BE(10),
  system: pdu.readUInt32BE(14),
  fragment: pdu[19],
  sequence: pdu.readUInt32BE(20),
  flags: pdu[26],
});
