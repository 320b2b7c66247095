// IS-IS names its things by bytes. Here they are text, which sorts as the bytes do:
// a system is 0000.0000.0001, a vertex 0000.0000.0001.00, and an LSP 0000.0000.0001.00-00.

export type Level = 1 | 2;

export const FIRST_LSP = '0000.0000.0000.00-00';
export const LAST_LSP = 'ffff.ffff.ffff.ff-ff';

/** For 6, 7 or 8 bytes. */
export function formatId(bytes: Buffer): string {
  const hex = bytes.toString('hex');
  const vertex = hex.slice(0, 14).replace(/(....)(?=.)/g, '$1.');
  return hex.length > 14 ? `${vertex}-${hex.slice(14)}` : vertex;
}

/** For an id or an area. */
export function idBytes(id: string): Buffer {
  return Buffer.from(id.replace(/[.-]/g, ''), 'hex');
}

export function formatArea(bytes: Buffer): string {
  return [bytes.toString('hex', 0, 1), ...(bytes.toString('hex', 1).match(/.{1,4}/g) ?? [])].join('.');
}

const octet = (value: number): string => value.toString(16).padStart(2, '0');

export const vertexId = (system: string, pseudonode = 0): string => `${system}.${octet(pseudonode)}`;
export const lspId = (vertex: string, fragment: number): string => `${vertex}-${octet(fragment)}`;
export const systemOf = (id: string): string => id.slice(0, 14);
export const vertexOf = (id: string): string => id.slice(0, 17);
export const isPseudonode = (id: string): boolean => id.slice(15, 17) !== '00';
export const isFirstFragment = (id: string): boolean => id.endsWith('-00');

export function parseSystemId(text: string): string {
  if (/^[0-9a-f]{4}(\.[0-9a-f]{4}){2}$/i.test(text)) return text.toLowerCase();
  throw new RangeError(`"${text}" is not a system id such as 0000.0000.0001`);
}

export function parseArea(text: string): string {
  const digits = text.replaceAll('.', '');
  if (/^([0-9a-f]{2}){1,13}$/i.test(digits)) return formatArea(Buffer.from(digits, 'hex'));
  throw new RangeError(`"${text}" is not an area such as 49.0001`);
}

/** A network entity title: the area, the system id, and 00. */
export function parseNet(text: string): { area: string; system: string } {
  const [, area, system] = /^(.+)\.(\w{4}\.\w{4}\.\w{4})\.00$/.exec(text) ?? [];
  if (!area) throw new RangeError(`"${text}" is not a NET such as 49.0001.0000.0000.0001.00`);
  return { area: parseArea(area), system: parseSystemId(system) };
}
