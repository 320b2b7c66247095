// The settings of an IS-IS instance and its interfaces.
import type { Prefix } from '../../wire/address.js';
import type { AuthKey } from '../auth.js';
import type { InstanceSettings, InterfaceSettings } from '../speaker.js';
import type { Level } from './wire/ids.js';

export interface IsisInterfaceSettings extends InterfaceSettings {
  readonly levels: readonly Level[];
  /** For the election of a LAN's DIS. */
  readonly priority: number;
  /** In milliseconds. */
  readonly helloInterval: number;
  readonly helloMultiplier: number;
  /** Hellos fill the MTU, so that a link with two MTUs stays down. */
  readonly padding: boolean;
  /** For hellos. The first signs, and any is accepted. */
  readonly keys: readonly AuthKey[];
}

export interface IsisSettings extends InstanceSettings {
  readonly protocol: 'isis';
  readonly system: string;
  readonly areas: readonly string[];
  readonly levels: readonly Level[];
  /** IPv6 has a topology of its own (RFC 5120). */
  readonly multiTopology: boolean;
  readonly overload: boolean;
  /** Level 2 routes within these go down to level 1. */
  readonly leak: readonly Prefix[];
  /** In seconds. An LSP is refreshed after three quarters of it. */
  readonly lspLifetime: number;
  /** The most bytes of one LSP. */
  readonly lspSize: number;
  /** For LSPs and SNPs. */
  readonly keys: readonly AuthKey[];
  readonly interfaces: readonly IsisInterfaceSettings[];
}

/** As hellos and LSPs have them: 1, 2, or 3 for both. */
export function levelMask(levels: readonly Level[]): number {
  return levels.reduce<number>((mask, level) => mask | level, 0);
}
