// What ping and traceroute exchange with a router, as JSON.
import type { CatalogEntry } from '../../sid/catalog.js';
import { formatPrefix, isUnicast, parsePrefix, tryParseAddress, versionOf } from '../../wire/address.js';
import { Srh } from '../../wire/srh.js';
import type { Request } from '../control/client.js';
import { MAX_PROBE_SIZE, MAX_PROBE_TIMEOUT, type Probe } from './packet.js';

export type KnownSid = Pick<CatalogEntry, 'behavior' | 'flavors' | 'structure' | 'combine'> & {
  readonly prefix: string;
  readonly block?: string;
};

export function writeKnownSid(entry: CatalogEntry): KnownSid {
  const { behavior, flavors, structure, combine, prefix, block } = entry;
  return {
    behavior,
    flavors,
    structure,
    combine,
    prefix: formatPrefix(prefix),
    block: block && formatPrefix(block),
  };
}

export function readKnownSid({ prefix, block, ...info }: KnownSid): CatalogEntry {
  return { ...info, prefix: parsePrefix(prefix), block: block === undefined ? block : parsePrefix(block) };
}

function readInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(`"${name}" must be a whole number from ${min} to ${max}`);
}

function readUnicast(name: string, value: unknown): { text: string; version: number } {
  const address = typeof value === 'string' ? tryParseAddress(value) : undefined;
  if (address === undefined || !isUnicast(address))
    throw new RangeError(`"${name}" must be a unicast address`);
  return { text: String(value), version: versionOf(address) };
}

function readEntries(value: unknown): string[] {
  const isIpv6 = (item: unknown): item is string =>
    typeof item === 'string' && item.includes(':') && tryParseAddress(item) !== undefined;
  if (Array.isArray(value) && value.length <= Srh.MaxEntries && value.every(isIpv6)) return value;
  throw new RangeError(`"entries" must be a list of at most ${Srh.MaxEntries} IPv6 addresses`);
}

/** Throws a `RangeError` that says what is wrong. */
export function readProbe(params: NonNullable<Request['params']>): Probe {
  const destination = readUnicast('destination', params.destination);
  const source = params.source === undefined ? undefined : readUnicast('source', params.source);
  if (source && source.version !== destination.version)
    throw new RangeError('"source" and "destination" must be of one IP version');
  const entries = readEntries(params.entries ?? []);
  return {
    destination: destination.text,
    source: source?.text,
    entries,
    encap: entries.length > 0 && (params.encap === true || destination.version === 4),
    oam: params.oam === true,
    id: readInteger('id', params.id, 0, 0xffffffff),
    hopLimit: readInteger('hopLimit', params.hopLimit, 1, 255),
    size: readInteger('size', params.size, 0, MAX_PROBE_SIZE),
    timeout: readInteger('timeout', params.timeout, 1, MAX_PROBE_TIMEOUT),
  };
}
