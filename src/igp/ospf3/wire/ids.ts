// Router ids and area ids: 32 bits each, written like IPv4 addresses.
import { tryParseAddress, versionOf, wordOf } from '../../../wire/address.js';
import { uint } from '../../../wire/message-reader.js';

export const BACKBONE = 0;

export function formatId(id: number): string {
  return uint(4, id).join('.');
}

/** Dotted, or as one number. */
export function parseId(text: string): number {
  const address = tryParseAddress(text);
  if (address !== undefined && versionOf(address) === 4) return wordOf(address, 0) >>> 0;
  if (/^\d+$/.test(text) && Number(text) <= 0xffffffff) return Number(text);
  throw new RangeError(`"${text}" is neither a dotted quad such as 10.0.0.1 nor a 32-bit number`);
}

/** A LAN is named by its DR, and the id that the DR has for its interface there. */
export function lanId(dr: number, interfaceId: number): string {
  return `${formatId(dr)}#${interfaceId}`;
}
