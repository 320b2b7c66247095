// The parameters of the method `trace`.
import { describeUnknown } from '../../config/yaml/problems.js';
import type { TraceFilter } from '../../dataplane/trace/filter.js';
import { DROPS, type DropReason } from '../../dataplane/verdict.js';
import { hostPrefix, parseAddress, parsePrefix, prefixOf } from '../../wire/address.js';
import { PROTOCOL_NUMBERS } from '../../wire/ip.js';
import type { Params } from './client.js';
import { oneOf, readParams, wholeNumber } from './params.js';

const VERDICTS = [
  'sent',
  'delivered',
  'queued',
  'flooded',
  'dropped',
  ...(Object.keys(DROPS) as DropReason[]),
] as const;
const MAX_COUNT = 1_000_000;
export const MAX_TRACE_TIME = 86_400_000;

export interface TraceRequest {
  readonly filter: Omit<TraceFilter, 'id'>;
  readonly count: number;
  /** In milliseconds. */
  readonly timeout: number;
}

function network(text: string) {
  const { address, length } = text.includes('/') ? parsePrefix(text) : hostPrefix(parseAddress(text));
  return prefixOf(address, length);
}

function protocol(text: string): number {
  if (/^\d/.test(text)) return wholeNumber(0, 255)(text);
  const found = Object.entries(PROTOCOL_NUMBERS).find(([name]) => name === text.toLowerCase());
  if (!found) throw new RangeError(describeUnknown('protocol', text, Object.keys(PROTOCOL_NUMBERS)));
  return found[1];
}

/** Text, or after 0x bytes in hexadecimal. */
function marker(text: string): Uint8Array {
  const isHex = text.startsWith('0x');
  if (text === '' || (isHex && !/^0x([0-9a-f]{2})+$/i.test(text)))
    throw new RangeError('give some text, or whole bytes in hexadecimal as in 0xcafe');
  return Uint8Array.from(isHex ? Buffer.from(text.slice(2), 'hex') : Buffer.from(text));
}

/** Throws an `InputError` that says what is wrong. */
export function readTraceRequest(params: Params, interfaces: readonly string[]): TraceRequest {
  const {
    count = 10,
    timeout = MAX_TRACE_TIME,
    ...filter
  } = readParams(params, {
    count: wholeNumber(1, MAX_COUNT),
    timeout: wholeNumber(1, MAX_TRACE_TIME),
    from: network,
    to: network,
    inner: network,
    dev: oneOf('interface', interfaces),
    protocol,
    marker,
    verdict: oneOf('verdict', VERDICTS),
  });
  return { filter, count, timeout };
}
