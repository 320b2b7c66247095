// An SR policy at its headend (RFC 9256 §2): candidate paths, each with weighted segment lists.
import { buildHeaders, isInline, isLayer2, type EncodedList, type HeaderOptions } from '../../sid/headers.js';
import type { Address } from '../../wire/address.js';
import { Ip6 } from '../../wire/ipv6.js';
import { Counter } from '../counters.js';
import type { ForwardingState } from '../forwarding-state.js';
import type { ThreadHooks } from '../hooks.js';
import type { Neighbor } from '../neighbors/neighbor.js';
import type { Resolver } from '../neighbors/resolver.js';

/** The outer hop limit: a fixed one, or the inner packet's, so that traceroute sees every hop. */
export type HopLimit = number | 'propagate';

export const LARGEST_PACKET = Ip6.Length + Ip6.MaxPayload;

/** RFC 8201 §4: after this long, a path is tried with larger packets again. */
const MTU_LIFETIME = 600_000;

export interface ListSettings extends EncodedList {
  readonly weight: number;
  /** As they were configured. */
  readonly segments: readonly Address[];
  /** Every destination address that the outer header has on its way, as far as the headend knows. */
  readonly destinations: readonly Address[];
  /** The last segment is known to be an End.T. */
  readonly endsInTable?: boolean;
}

export interface CandidateSettings {
  readonly preference: number;
  readonly lists: readonly ListSettings[];
}

export interface PolicyOptions extends HeaderOptions {
  readonly name: string;
  readonly hopLimit: HopLimit;
  /** Why some of its paths have no list. */
  readonly problem?: string;
}

export interface PolicySettings extends PolicyOptions {
  /** The most preferred is first. */
  readonly candidates: readonly CandidateSettings[];
}

/** What a policy needs of the engine, to see whether its first hops are usable. */
export interface PolicyHost {
  readonly state: Pick<ForwardingState, 'main' | 'generation'>;
  readonly resolver: Resolver;
  readonly threads: Pick<ThreadHooks, 'onPathMtu'>;
}

/** A segment list with its headers, which are built here, once. */
export class SegmentList {
  /** The IPv6 header and its extensions, as big-endian words. */
  readonly header: Int32Array;
  /** Where in them the payload's protocol number goes. */
  readonly protocolAt: number;
  /** The bytes that it adds to a packet. */
  readonly overhead: number;
  readonly counter = new Counter();
  /** The largest packet that the path is known to carry (RFC 2473 §6.7), and until when that holds. */
  mtu: number = LARGEST_PACKET;
  mtuExpires = 0;
  valid = true;

  constructor(
    readonly settings: ListSettings,
    readonly preference: number,
    readonly policy: Policy,
  ) {
    const options = policy.settings;
    const { bytes, protocolAt } = buildHeaders(settings, options);
    this.header = Int32Array.from({ length: bytes.length / 4 }, (_, i) => bytes.readInt32BE(4 * i));
    this.protocolAt = protocolAt;
    this.overhead = bytes.length - (isInline(options.mode) ? Ip6.Length : 0);
  }

  /** Whether the path is known to be too narrow for a packet of this length and our headers. */
  isTooNarrow(length: number, now: number): boolean {
    if (length + this.overhead <= this.mtu) return false;
    if (now >= this.mtuExpires) this.mtu = LARGEST_PACKET;
    return length + this.overhead > this.mtu;
  }

  lowerMtu(mtu: number, now: number): void {
    if (now < this.mtuExpires && mtu > this.mtu) return;
    this.mtu = mtu;
    this.mtuExpires = now + MTU_LIFETIME;
    this.policy.host.threads.onPathMtu?.(this, mtu);
  }

  count(packets: number, bytes: number): void {
    this.counter.add(bytes, packets);
    this.policy.counter.add(bytes, packets);
  }
}

export class Policy {
  inline = false;
  layer2 = false;
  /** Packets that were steered into it, by their inner length. */
  readonly counter = new Counter();
  /** The lists of all candidate paths, the most preferred first. */
  candidates: readonly (readonly SegmentList[])[] = [];
  private chosen: readonly SegmentList[] = [];
  private checkedAt = -1;

  constructor(
    readonly host: PolicyHost,
    public settings: PolicyOptions,
    candidates: readonly CandidateSettings[],
  ) {
    this.configure(settings, candidates);
  }

  configure(settings: PolicyOptions, candidates: readonly CandidateSettings[]): void {
    this.settings = settings;
    this.inline = isInline(settings.mode);
    this.layer2 = isLayer2(settings.mode);
    this.setCandidates(candidates);
  }

  setCandidates(candidates: readonly CandidateSettings[]): void {
    this.candidates = candidates.map(({ preference, lists }) =>
      lists.map((list) => new SegmentList(list, preference, this)),
    );
    this.checkedAt = -1;
  }

  /** The lists in use, each once for each unit of its weight. */
  get active(): readonly SegmentList[] {
    if (this.checkedAt !== this.host.state.generation) this.choose();
    return this.chosen;
  }

  get valid(): boolean {
    return this.active.length > 0 && this.chosen[0].valid;
  }

  /** Where no path is valid, the best is used all the same: its packets are then dropped for the true cause. */
  private choose(): void {
    this.checkedAt = this.host.state.generation;
    const lists = this.candidates.flat();
    for (const list of lists) list.valid = lists.length === 1 ? this.isRouted(list) : this.isAlive(list);
    const best = this.candidates
      .map((path) => path.filter(({ valid }) => valid))
      .find((path) => path.length > 0);
    this.chosen = (best ?? this.candidates.at(0) ?? []).flatMap((list) =>
      Array<SegmentList>(list.settings.weight).fill(list),
    );
  }

  /** RFC 9256 §5.1: a list is valid if its first SID resolves. */
  private isRouted(list: SegmentList): boolean {
    const { entry } = this.host.state.main.match(list.settings.entries[0]);
    if (entry.kind === 'connected') return entry.target.up;
    const hops = this.firstHops(list);
    return entry.kind !== 'drop' && (hops.length === 0 || hops.some(({ iface }) => iface.up));
  }

  /** With another list to turn to, a next hop that does not answer counts as down. It is asked again. */
  private isAlive(list: SegmentList): boolean {
    const hops = this.firstHops(list).filter(({ iface }) => iface.up);
    for (const hop of hops) if (hop.silent) this.host.resolver.resolve(hop);
    return this.isRouted(list) && (hops.length === 0 || hops.some(({ silent }) => !silent));
  }

  private firstHops(list: SegmentList): readonly Neighbor[] {
    const [first] = list.settings.entries;
    const { entry } = this.host.state.main.match(first);
    if (entry.kind === 'connected') return [this.host.resolver.pin(entry.target, first)];
    if (entry.kind === 'protected') return [...entry.target.nextHops, entry.target.repair.nextHop];
    return entry.kind === 'next-hops' ? entry.target : entry.kind === 'sid' ? entry.target.adjacencies : [];
  }
}
