import type { Address } from '../wire/address.js';
import { buildIpv6, Extension, Ip6, Protocol } from '../wire/ipv6.js';
import { buildSrh } from '../wire/srh.js';
import { Counter } from './counters.js';

export const POLICY_MODES = ['encap', 'encap.red'] as const;
export type PolicyMode = (typeof POLICY_MODES)[number];

/** The outer hop limit: a fixed one, or the inner packet's, so that traceroute sees every hop. */
export type HopLimit = number | 'propagate';

export interface PolicySettings {
  readonly name: string;
  readonly mode: PolicyMode;
  readonly source: Address;
  readonly hopLimit: HopLimit;
  /** As they were configured. */
  readonly segments: readonly Address[];
  /** As they go on the wire, in travel order. */
  readonly entries: readonly Address[];
  /** Every destination address that the outer header has on its way. */
  readonly destinations: readonly Address[];
}

/** An SR policy at its headend. Its headers are built here, once. */
export class Policy {
  /** The outer headers as big-endian words. */
  readonly header: Int32Array;
  /** Where in them the payload's protocol number goes. */
  readonly protocolAt: number;
  /** Packets that were steered into it, by their inner length. */
  readonly counter = new Counter();

  constructor(readonly settings: PolicySettings) {
    const { entries, source, mode } = settings;
    const reduced = mode === 'encap.red';
    // RFC 8986 §5.1 lets H.Encaps leave out the SRH of a single entry too. Linux keeps it, and needs it.
    const srh = reduced && entries.length === 1 ? Buffer.alloc(0) : buildSrh(entries, reduced);
    const bytes = buildIpv6({ source, destination: entries[0], protocol: Protocol.Routing }, srh);
    this.header = Int32Array.from({ length: bytes.length / 4 }, (_, i) => bytes.readInt32BE(4 * i));
    this.protocolAt = srh.length === 0 ? Ip6.NextHeader : Ip6.Length + Extension.NextHeader;
  }
}
