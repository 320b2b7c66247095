// Steering rules, which match on more than the destination. A table's rules are tried in order, before its routes.
import { versionOf, type IpVersion, type Prefix } from '../../wire/address.js';
import { trafficClassOf } from '../../wire/ip.js';
import { Fragment4, headerLength4, Ip4 } from '../../wire/ipv4.js';
import { Extension, Protocol } from '../../wire/ipv6.js';
import { Counter } from '../counters.js';
import { hasPorts } from '../flow-hash.js';
import type { Policy } from '../headend/policy.js';
import type { Packet } from '../packet.js';
import { PrefixSet } from './prefix-set.js';
import type { FibEntry } from './table.js';

export type Range = readonly [first: number, last: number];

/** What is left out matches anything. */
export interface RuleMatch {
  readonly from?: Prefix;
  readonly to?: Prefix;
  /** The interface that the packet came in on. */
  readonly dev?: string;
  readonly dscp?: number;
  readonly protocol?: number;
  readonly sport?: Range;
  readonly dport?: Range;
}

const within = (range: Range | undefined, port: number): boolean =>
  !range || (port >= range[0] && port <= range[1]);

export class Rule {
  readonly entry: FibEntry;
  readonly counter = new Counter();
  private readonly version: IpVersion | undefined;
  private readonly sources: PrefixSet | undefined;
  private readonly destinations: PrefixSet | undefined;

  constructor(
    readonly match: RuleMatch,
    readonly policy: Policy,
  ) {
    const prefix = match.from ?? match.to;
    this.entry = { kind: 'policy', target: policy };
    this.version = prefix ? versionOf(prefix.address) : policy.inline ? 6 : undefined;
    this.sources = match.from && new PrefixSet([match.from]);
    this.destinations = match.to && new PrefixSet([match.to]);
  }

  matches(packet: Packet): boolean {
    const { view, version } = packet;
    const { dev, dscp } = this.match;
    if (this.version !== undefined && this.version !== version) return false;
    if (dev !== undefined && dev !== packet.ingress?.name) return false;
    if (this.sources?.has(view, packet.sourceAt) === false) return false;
    if (this.destinations?.has(view, packet.destinationAt) === false) return false;
    if (dscp !== undefined && dscp !== trafficClassOf(view, packet.start, version) >> 2) return false;
    return this.matchesUpperLayer(packet);
  }

  /** A later fragment has a protocol but no ports, and so matches no rule that asks for them. */
  private matchesUpperLayer({ view, start, end, version, chain }: Packet): boolean {
    const { protocol, sport, dport } = this.match;
    if (protocol === undefined && !sport && !dport) return true;
    let readable: boolean;
    if (version === 6) {
      chain.begin(view, start);
      readable = chain.skipExtensions(view, end);
      if (chain.protocol === Protocol.Fragment && chain.at + Extension.MinimumLength <= end) chain.next(view);
    } else {
      chain.protocol = view.getUint8(start + Ip4.Protocol);
      chain.at = start + headerLength4(view, start);
      readable = (view.getUint16(start + Ip4.Fragment) & Fragment4.Offset) === 0;
    }
    if (protocol !== undefined && protocol !== chain.protocol) return false;
    if (!sport && !dport) return true;
    if (!readable || !hasPorts(chain.protocol) || chain.at + 4 > end) return false;
    return within(sport, view.getUint16(chain.at)) && within(dport, view.getUint16(chain.at + 2));
  }
}

/** Rules see a packet in transit as it comes from a link or a tunnel, and not again once it is steered. */
export function classify(packet: Packet, rules: readonly Rule[], routed: FibEntry): FibEntry {
  const { kind, target } = routed;
  if (!packet.hopDue || packet.insertedLength !== 0) return routed;
  if (kind === 'local' || kind === 'sid' || kind === 'context') return routed;
  if (target === 'bad-destination' || target === 'unallocated-sid') return routed;
  for (let i = 0; i < rules.length; i++) {
    const rule = rules[i];
    if (!rule.matches(packet) || !rule.policy.valid) continue;
    rule.counter.add(packet.length);
    packet.trace?.note(
      `rule ${i + 1} of the table matches, and takes precedence over the route: policy ${rule.policy.settings.name}`,
    );
    return rule.entry;
  }
  return routed;
}
