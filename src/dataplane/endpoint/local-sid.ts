// An entry of the My-SID table.
import { BEHAVIORS, type Behavior } from '../../sid/behaviors.js';
import type { Segment } from '../../sid/catalog.js';
import { advanceCompact } from '../../sid/flavors/c-srh.js';
import { advanceFor } from '../../sid/flavors/index.js';
import type { Advance } from '../../sid/flavors/step.js';
import { layoutFor, type Layout } from '../../sid/layout.js';
import { sidPrefix } from '../../sid/structure.js';
import type { Prefix } from '../../wire/address.js';
import { Counter } from '../counters.js';
import type { Table } from '../fib/table.js';
import type { Policy } from '../headend/policy.js';
import type { Repair } from '../headend/repair.js';
import type { Interface } from '../interface.js';
import type { Bridge } from '../l2/bridge.js';
import type { Neighbor } from '../neighbors/neighbor.js';
import { ACTIONS, type Action } from './end-behaviors.js';

export interface SidSettings extends Segment {
  readonly behavior: Behavior;
  /** T of RFC 8986: where End.T and End.DT look up. */
  readonly table?: Table;
  /** J of RFC 8986: where End.X and End.DX send. */
  readonly adjacencies?: readonly Neighbor[];
  /** The way round, for when their links are down. */
  readonly repair?: Repair;
  /** B of RFC 8986: what End.B6 is bound to. */
  readonly policy?: Policy;
  /** What End.BM pushes, the top one first. */
  readonly labels?: readonly number[];
  /** Where End.DX2 sends, and End.DX2V by VLAN. */
  readonly circuit?: Interface;
  readonly vlans?: ReadonlyMap<number, Interface>;
  /** The L2 table of End.DT2U and End.DT2M. */
  readonly bridge?: Bridge;
}

/** A row of the My-SID table: a way to advance, composed with a way to send. */
export class LocalSid {
  readonly prefix: Prefix;
  readonly layout: Layout;
  readonly advance: Advance;
  /** For a packet with a Compressed SRH. */
  readonly advanceCompact: Advance;
  readonly send: Action['send'];
  /** What it takes out of the outer header when it is the last segment. */
  readonly opensIpv6: boolean;
  readonly opensIpv4: boolean;
  readonly opensEthernet: boolean;
  /** After its step, the packet is just looked up again in the same table. */
  readonly onlyAdvances: boolean;
  readonly psp: boolean;
  readonly usp: boolean;
  readonly table: Table | undefined;
  readonly adjacencies: readonly Neighbor[];
  readonly repair: Repair | undefined;
  /** Packets that it processed without error (RFC 8986 §6). */

  constructor(
    readonly settings: SidSettings,
    readonly counter = new Counter(),
  ) {
    const { flavors, behavior } = settings;
    const action = ACTIONS[behavior];
    this.prefix = sidPrefix(settings.sid, settings.structure, settings.combine);
    this.layout = layoutFor(settings.structure, settings.block);
    this.advance = advanceFor(settings);
    this.advanceCompact = BEHAVIORS[behavior].decapsulates ? this.advance : advanceCompact;
    this.send = action.send;
    this.opensIpv6 = flavors.includes('usd') || action.ipv6 === true;
    this.opensIpv4 = flavors.includes('usd') || action.ipv4 === true;
    this.opensEthernet = action.ethernet === true;
    this.onlyAdvances = behavior === 'End' || behavior === 'End.LBS';
    this.psp = flavors.includes('psp');
    this.usp = flavors.includes('usp');
    this.repair = settings.repair;
    this.table = settings.table;
    this.adjacencies = settings.adjacencies ?? [];
  }
}
