import type { Behavior, Flavor } from '../sid/behaviors.js';
import { csidFlavorOf } from '../sid/behaviors.js';
import { advanceFor } from '../sid/flavors/index.js';
import type { Advance } from '../sid/flavors/step.js';
import { Layout } from '../sid/layout.js';
import { sidPrefix, type Structure } from '../sid/structure.js';
import type { Address, Prefix } from '../wire/address.js';
import { type Action, ACTIONS } from './behaviors.js';
import { Counter } from './counters.js';
import type { Neighbor } from './neighbor.js';
import type { Table } from './table.js';

export interface SidSettings {
  readonly sid: Address;
  readonly behavior: Behavior;
  readonly flavors: readonly Flavor[];
  readonly structure?: Structure;
  /** T of RFC 8986: where End.T and End.DT look up. */
  readonly table?: Table;
  /** J of RFC 8986: where End.X and End.DX send. */
  readonly adjacencies?: readonly Neighbor[];
}

/** A row of the My-SID table: a way to advance, composed with a way to send. */
export class LocalSid {
  readonly prefix: Prefix;
  readonly layout: Layout;
  readonly advance: Advance;
  readonly send: Action['send'];
  /** What it takes out of the outer header when it is the last segment. */
  readonly opensIpv6: boolean;
  readonly opensIpv4: boolean;
  readonly psp: boolean;
  readonly usp: boolean;
  readonly table: Table | undefined;
  readonly adjacencies: readonly Neighbor[];
  /** Packets that it processed without error (RFC 8986 §6). */
  readonly counter = new Counter();

  constructor(readonly settings: SidSettings) {
    const { flavors } = settings;
    const action = ACTIONS[settings.behavior];
    this.prefix = sidPrefix(settings.sid, settings.structure);
    this.layout = new Layout(settings.structure);
    this.advance = action.advance ?? advanceFor(csidFlavorOf(flavors));
    this.send = action.send;
    this.opensIpv6 = flavors.includes('usd') || action.ipv6 === true;
    this.opensIpv4 = flavors.includes('usd') || action.ipv4 === true;
    this.psp = flavors.includes('psp');
    this.usp = flavors.includes('usp');
    this.table = settings.table;
    this.adjacencies = settings.adjacencies ?? [];
  }
}
