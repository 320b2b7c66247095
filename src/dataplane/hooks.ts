// The engine's callbacks, grouped by who sets them. Bytes that they are given are valid only during the call.
import type { Address } from '../wire/address.js';
import type { LocalSid } from './endpoint/local-sid.js';
import type { Table } from './fib/table.js';
import type { SegmentList } from './headend/policy.js';
import type { Interface } from './interface.js';
import type { MacClaim } from './neighbors/resolver.js';
import type { TraceFilter } from './trace/filter.js';
import type { PacketTrace } from './trace/trace.js';

/** Set by traces, probes and telemetry. They watch, and change nothing. */
export class Observers {
  /** While this is set, it gets the trace of every packet. */
  onTrace: ((trace: PacketTrace, filters?: readonly number[]) => void) | undefined = undefined;
  /** With these, it gets only the traces of the packets that match one, and the ids of those that match. */
  traceFilters: readonly TraceFilter[] | undefined = undefined;
  /** Sees every IP packet that ends at this router. */
  onDelivered: ((packet: Buffer) => void) | undefined = undefined;
  /** Gets the packets with the O-flag that the rate limit allows. */
  onOam: ((packet: Buffer, sid: LocalSid, ingress: string | undefined) => void) | undefined = undefined;
}

/** Set by router/routing. */
export class ProtocolHooks {
  /** Takes the frames of IS-IS and OSPF, and returns whether a protocol runs on that interface. */
  onLinkProtocol: ((iface: Interface, frame: Buffer) => boolean) | undefined = undefined;
}

/** Set by router/workers, which keeps the engines of all threads the same. */
export class ThreadHooks {
  /** In a worker thread: takes the frames that the first thread must see, in place of this engine. */
  onPunt: ((iface: Interface, frame: Buffer) => void) | undefined = undefined;
  // In the first thread: what it has learned from neighbors and from ICMP errors, and the tables that it has made.
  onClaim: ((iface: Interface, address: Address, claim: MacClaim) => void) | undefined = undefined;
  onPathMtu: ((list: SegmentList, mtu: number) => void) | undefined = undefined;
  onTable: ((table: Table) => void) | undefined = undefined;
}
