// What happens to a packet, as data. A stage is one lookup and what comes of it.
import type { Behavior, Flavor } from '../../sid/behaviors.js';
import { formatStructure } from '../../sid/structure.js';
import { formatAddress } from '../../wire/address.js';
import { describePayload, innermost, overheadOf, segmentListOf, type Dissected } from '../../wire/dissect.js';
import { Routing } from '../../wire/ipv6.js';
import type { LocalSid } from '../endpoint/local-sid.js';
import type { FibEntry } from '../fib/table.js';

/** A packet's outermost IP header. */
export interface Headers {
  readonly source: string;
  readonly destination: string;
  readonly hopLimit: number;
  /** The entries of its SRH, Segment List[0] first. */
  readonly srh?: readonly string[];
  readonly segmentsLeft?: number;
  /** Its whole routing header of any type, in hexadecimal. */
  readonly routing?: string;
  /** The destination inside all encapsulation, if there is any. */
  readonly inner?: string;
  /** The bytes of encapsulation: from the outermost IP header to the innermost. */
  readonly overhead: number;
  /** What is innermost: `echo-request`, `TCP` and so on. */
  readonly payload: string;
}

export interface StageSid {
  readonly sid: string;
  readonly behavior: Behavior;
  readonly flavors: readonly Flavor[];
  /** Block, node, function and argument, as in 48/16/0/64. */
  readonly structure?: string;
}

export interface Stage {
  /** What the lookup found. A `frame` of an L2 circuit and a packet out of the `queue` need none. */
  kind: FibEntry['kind'] | 'frame' | 'queue';
  table?: string;
  prefix?: string;
  sid?: StageSid;
  /** The flavors that took a header off: `psp`, `usp` or `usd`. */
  removedBy?: Flavor;
  /** The policy that it went into, and the bytes that this added. */
  policy?: string;
  added?: number;
  /** The stage is of a packet that the router made from the traced one: an answer, an error, a piece or a copy. */
  derived?: boolean;
  before?: Headers;
  after?: Headers;
  egress?: string;
  /** Where its words begin in the trace's `steps`. */
  step: number;
}

export function headersOf(packet: Dissected | undefined): Headers | undefined {
  return (
    packet && {
      source: formatAddress(packet.source),
      destination: formatAddress(packet.destination),
      hopLimit: packet.hopLimit,
      srh: segmentListOf(packet)?.map(formatAddress),
      segmentsLeft: packet.routing?.[Routing.SegmentsLeft],
      routing: packet.routing?.toString('hex'),
      inner: packet.inner && formatAddress(innermost(packet).destination),
      overhead: overheadOf(packet),
      payload: describePayload(innermost(packet)),
    }
  );
}

export function stageSid({ settings: { sid, behavior, flavors, structure } }: LocalSid): StageSid {
  return { sid: formatAddress(sid), behavior, flavors, structure: structure && formatStructure(structure) };
}
