// The outcome of one probe, as plain data and as text.
import { DROPS, type DropInfo } from '../../dataplane/verdict.js';
import type { ProbeResult } from '../../router/probe/packet.js';
import type { SidCatalog } from '../../sid/catalog.js';
import { decodePacket, type DecodedPacket } from '../../sid/decode.js';
import { parseAddress, versionOf } from '../../wire/address.js';
import { dissectIcmp } from '../../wire/dissect.js';
import { Icmp } from '../../wire/icmp.js';

/** The part of a result that tells where the probes went. */
export interface ProbeRoute {
  readonly target: string;
  /** Those before the target. */
  readonly segments: readonly string[];
  /** The compressed list, in travel order. */
  readonly entries: readonly string[];
}

export interface Answer {
  /** `echo-reply`, the kind of an ICMP error, `timeout` or `not-sent`. */
  readonly result: string;
  readonly from?: string;
  readonly ms?: number;
  /** The length of the ICMP message. */
  readonly bytes?: number;
  readonly code?: number;
  readonly mtu?: number;
  readonly pointer?: number;
  /** Why it was not sent: a router's drop reason, or a host's error. */
  readonly reason?: string;
  /** The probe as the node that sent the error had it, with the segments that were left. */
  readonly quoted?: DecodedPacket;
}

/** The codes of RFC 4443 §3.1 and §3.4 and RFC 8986 §4.1.1, and of RFC 792 and RFC 1812 §5.2.7.1. */
const CODES: Partial<Record<string, Partial<Record<number, string>>>> = {
  'unreachable 6': { 0: 'no route', 1: 'prohibited', 2: 'beyond scope', 3: 'address', 4: 'port' },
  'unreachable 4': { 0: 'no route', 1: 'host', 2: 'protocol', 3: 'port', 13: 'prohibited' },
  'parameter-problem 6': { 0: 'bad field', 1: 'unknown header', 2: 'unknown option', 4: 'bad upper layer' },
};

export function readAnswer(outcome: ProbeResult, catalog: SidCatalog): Answer {
  if (outcome.kind === 'timeout') return { result: 'timeout' };
  if (outcome.kind === 'not-sent') return { result: 'not-sent', reason: outcome.reason };
  const { from, ms } = outcome;
  const version = versionOf(parseAddress(from));
  const message = Buffer.from(outcome.message, 'base64');
  const { kind, code, value, quoted } = dissectIcmp(message, version);
  return {
    result: kind,
    from,
    ms,
    bytes: message.length,
    ...(quoted && { code, quoted: decodePacket(quoted, catalog) }),
    ...(kind === 'packet-too-big' && { mtu: value }),
    ...(kind === 'parameter-problem' && { pointer: version === 6 ? value : message[Icmp.Value] }),
  };
}

/** For anything but a reply. */
export function describeFailure({ result, from = '', code = 0, mtu, pointer, reason }: Answer): string {
  if (result === 'timeout') return 'no answer';
  const drops: Partial<Record<string, DropInfo>> = DROPS;
  if (reason !== undefined) return `not sent: ${drops[reason]?.text ?? reason}`;
  const words = result.replaceAll('-', ' ');
  if (mtu !== undefined) return `${words}, MTU ${mtu}`;
  const meaning = CODES[`${result} ${from.includes(':') ? 6 : 4}`]?.[code] ?? (code > 0 && `code ${code}`);
  return `${words}${meaning ? ` (${meaning})` : ''}${pointer === undefined ? '' : ` at byte ${pointer}`}`;
}

/** Where the probe was on its path when the error was sent. A probe without segments gives no lines. */
export function remainingLines({ quoted }: Answer, route: ProbeRoute): string[] {
  if (!quoted) return [];
  const { destination, header, segmentsLeft, segments, inner } = quoted;
  if (route.segments.length === 0 && !header && !inner && segments.length === 1) return [];
  return [
    `destination ${destination}${header ? `, ${header.toUpperCase()} with ${segmentsLeft} left` : ''}`,
    `to visit: ${segments.join(' ')}`,
  ];
}

export const formatTime = (ms: number): string => `${ms.toFixed(3)} ms`;
