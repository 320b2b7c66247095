// The endpoint behaviours and flavors by name. What they do is in flavors/ and in dataplane/behaviors.ts.

export const CSID_FLAVORS = ['next-csid', 'replace-csid'] as const;
export const POP_FLAVORS = ['psp', 'usp', 'usd'] as const;
export const FLAVORS = [...CSID_FLAVORS, ...POP_FLAVORS] as const;

export type CsidFlavor = (typeof CSID_FLAVORS)[number];
export type Flavor = (typeof FLAVORS)[number];

export interface BehaviorInfo {
  /** What a SID of this behaviour is bound to. */
  readonly needs?: 'adjacency' | 'table';
  /** It must be the last segment, and takes the outer header off. */
  readonly decapsulates?: boolean;
  /** It combines with PSP, USP and USD (RFC 8986 §4.16). */
  readonly pops?: boolean;
}

const TABLE = {
  End: { pops: true },
  'End.X': { needs: 'adjacency', pops: true },
  'End.T': { needs: 'table', pops: true },
  'End.DX6': { needs: 'adjacency', decapsulates: true },
  'End.DX4': { needs: 'adjacency', decapsulates: true },
  'End.DT6': { needs: 'table', decapsulates: true },
  'End.DT4': { needs: 'table', decapsulates: true },
  'End.DT46': { needs: 'table', decapsulates: true },
} as const satisfies Record<string, BehaviorInfo>;

export type Behavior = keyof typeof TABLE;
export const BEHAVIORS: Readonly<Record<Behavior, BehaviorInfo>> = TABLE;

/** The uSID names: each is a behaviour with the NEXT-CSID flavor. */
export const MICRO_NAMES: Readonly<Record<string, Behavior>> = {
  uN: 'End',
  uA: 'End.X',
  uT: 'End.T',
  uDX6: 'End.DX6',
  uDX4: 'End.DX4',
  uDT6: 'End.DT6',
  uDT4: 'End.DT4',
  uDT46: 'End.DT46',
};

export function csidFlavorOf(flavors: readonly Flavor[]): CsidFlavor | undefined {
  return CSID_FLAVORS.find((flavor) => flavors.includes(flavor));
}

/** For people: `End (next-csid, usd)`. */
export function describeBehavior(behavior: Behavior, flavors: readonly Flavor[]): string {
  return flavors.length > 0 ? `${behavior} (${flavors.join(', ')})` : behavior;
}
