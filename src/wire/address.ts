// IPv4 and IPv6 addresses and prefixes: parsing, formatting and comparison.

/**
 * An IP address outside the forwarding path. IPv6 is its 128 bits. IPv4 sits in the top 32 of those
 * bits and has bit 128 set, so prefix arithmetic is the same for both and the two never compare equal.
 */
export type Address = bigint;

export interface Prefix {
  readonly address: Address;
  readonly length: number;
}

export type IpVersion = 4 | 6;

const IPV4_TAG = 1n << 128n;
const IPV4_TEXT = /^(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})$/;

export function versionOf(address: Address): IpVersion {
  return address >= IPV4_TAG ? 4 : 6;
}

export function widthOf(address: Address): number {
  return versionOf(address) === 4 ? 32 : 128;
}

export function ipv4FromNumber(value: number): Address {
  return IPV4_TAG | (BigInt(value >>> 0) << 96n);
}

/** The 32-bit word `index` (0 to 3) of an address, as a signed integer. */
export function wordOf(address: Address, index: number): number {
  return Number(BigInt.asIntN(32, address >> BigInt(96 - 32 * index)));
}

function parseDotted(text: string): number | undefined {
  const bytes = IPV4_TEXT.exec(text)?.slice(1).map(Number);
  if (!bytes || bytes.some((byte) => byte > 255)) return undefined;
  return bytes.reduce((value, byte) => value * 256 + byte);
}

const groups = new DataView(new ArrayBuffer(16));

function hexDigit(code: number): number {
  if (code >= 48 && code <= 57) return code - 48;
  return (code | 32) >= 97 && (code | 32) <= 102 ? (code | 32) - 87 : -1;
}

/** Character by character, because a file may hold a million addresses. */
function parseIpv6(text: string): Address | undefined {
  if (text.includes('.')) {
    const cut = text.lastIndexOf(':') + 1;
    const tail = parseDotted(text.slice(cut));
    if (tail === undefined) return undefined;
    text = `${text.slice(0, cut)}${(tail >>> 16).toString(16)}:${(tail & 0xffff).toString(16)}`;
  }
  let gap = text.startsWith('::') ? 0 : -1;
  let count = 0;
  for (let at = gap === 0 ? 2 : 0; at < text.length;) {
    const first = at;
    let value = 0;
    for (let digit; at < text.length && (digit = hexDigit(text.charCodeAt(at))) >= 0; at++)
      value = value * 16 + digit;
    if (at === first || at - first > 4 || count === 8) return undefined;
    groups.setUint16(2 * count++, value);
    if (at === text.length) break;
    if (text[at++] !== ':' || at === text.length) return undefined;
    if (text[at] !== ':') continue;
    if (gap >= 0) return undefined;
    gap = count;
    at++;
  }
  if (gap < 0 ? count !== 8 : count > 7) return undefined;
  for (let i = 7; gap >= 0 && i >= gap; i--) {
    groups.setUint16(2 * i, i - (8 - count) >= gap ? groups.getUint16(2 * (i - (8 - count))) : 0);
  }
  return (groups.getBigUint64(0) << 64n) | groups.getBigUint64(8);
}

export function tryParseAddress(text: string): Address | undefined {
  if (text.includes(':')) return parseIpv6(text);
  const value = parseDotted(text);
  return value === undefined ? undefined : ipv4FromNumber(value);
}

export function parseAddress(text: string): Address {
  const address = tryParseAddress(text);
  if (address === undefined) throw new RangeError(`"${text}" is not an IP address`);
  return address;
}

/** Reads `address/length`, keeping the host bits. A bare address is a host prefix. */
export function parsePrefix(text: string): Prefix {
  const slash = text.indexOf('/');
  const address = tryParseAddress(slash < 0 ? text : text.slice(0, slash));
  const length = slash < 0 ? undefined : text.slice(slash + 1);
  if (address === undefined || length?.includes('/')) throw new RangeError(`"${text}" is not an IP prefix`);
  if (length === undefined) return hostPrefix(address);
  if (!/^\d{1,3}$/.test(length) || Number(length) > widthOf(address)) {
    throw new RangeError(`the length of "${text}" must be between 0 and ${widthOf(address)}`);
  }
  return { address, length: Number(length) };
}

/** The canonical text form (RFC 5952 §4). */
export function formatAddress(address: Address): string {
  if (versionOf(address) === 4) return addressBytes(address).join('.');
  groups.setBigUint64(0, address >> 64n);
  groups.setBigUint64(8, address);
  // The first of the longest runs of zeros, if it has two or more.
  let [gap, gapLength] = [-1, 1];
  for (let i = 0, zeros = 0; i < 8; i++) {
    zeros = groups.getUint16(2 * i) === 0 ? zeros + 1 : 0;
    if (zeros > gapLength) [gap, gapLength] = [i + 1 - zeros, zeros];
  }
  return gap < 0 ? groupsText(0, 8) : `${groupsText(0, gap)}::${groupsText(gap + gapLength, 8)}`;
}

function groupsText(from: number, to: number): string {
  const parts: string[] = [];
  for (let i = from; i < to; i++) parts.push(groups.getUint16(2 * i).toString(16));
  return parts.join(':');
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefix.address)}/${prefix.length}`;
}

/** For maps and sets. V8 hashes a BigInt by its low 64 bits alone, which most prefixes have all zero. */
export function prefixKey({ address, length }: Prefix): string {
  return `${address.toString(32)}/${length}`;
}

export function hostPrefix(address: Address): Prefix {
  return { address, length: widthOf(address) };
}

/** The prefix made of the first `length` bits of an address. */
export function prefixOf(address: Address, length: number): Prefix {
  const hostBits = BigInt(128 - length);
  return { address: (address >> hostBits) << hostBits, length };
}

export function samePrefix(a: Prefix, b: Prefix): boolean {
  return a.address === b.address && a.length === b.length;
}

export function comparePrefixes(a: Prefix, b: Prefix): number {
  return Number(a.address - b.address) || a.length - b.length;
}

export function contains(prefix: Prefix, address: Address): boolean {
  return (prefix.address ^ address) >> BigInt(128 - prefix.length) === 0n;
}

const LINK_LOCAL = parsePrefix('fe80::/10');
const MULTICAST = [parsePrefix('ff00::/8'), parsePrefix('224.0.0.0/4')];
const NOT_A_HOST = [...MULTICAST, ...['::/127', '0.0.0.0/8', '127.0.0.0/8', '240.0.0.0/4'].map(parsePrefix)];

export function isLinkLocal(address: Address): boolean {
  return contains(LINK_LOCAL, address);
}

export function isMulticast(address: Address): boolean {
  return MULTICAST.some((prefix) => contains(prefix, address));
}

/** Whether the address can name one node on a network. */
export function isUnicast(address: Address): boolean {
  return !NOT_A_HOST.some((prefix) => contains(prefix, address));
}

export function readAddress(bytes: Buffer, at: number, version: IpVersion = 6): Address {
  if (version === 4) return ipv4FromNumber(bytes.readUInt32BE(at));
  return (bytes.readBigUInt64BE(at) << 64n) | bytes.readBigUInt64BE(at + 8);
}

export function writeAddress(bytes: Buffer, at: number, address: Address): void {
  for (let i = 0; i < widthOf(address) / 32; i++) bytes.writeInt32BE(wordOf(address, i), at + 4 * i);
}

export function addressBytes(address: Address): Buffer {
  const bytes = Buffer.alloc(widthOf(address) / 8);
  writeAddress(bytes, 0, address);
  return bytes;
}

/** Whether every address of `inner` is in `outer`. */
export function covers(outer: Prefix, inner: Prefix): boolean {
  const alike = versionOf(outer.address) === versionOf(inner.address);
  return alike && outer.length <= inner.length && contains(outer, inner.address);
}
