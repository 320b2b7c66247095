// The endpoint behaviors and flavors by name. What they do is in flavors/ and in dataplane/endpoint/end-behaviors.ts.

export const CSID_FLAVORS = ['next-csid', 'replace-csid', 'next-and-replace-csid'] as const;
export const POP_FLAVORS = ['psp', 'usp', 'usd'] as const;
export const FLAVORS = [...CSID_FLAVORS, ...POP_FLAVORS] as const;

export type CsidFlavor = (typeof CSID_FLAVORS)[number];
export type Flavor = (typeof FLAVORS)[number];

/** What a SID can be bound to. */
export type Binding = 'adjacency' | 'table' | 'block' | 'policy' | 'labels' | 'circuit' | 'vlans' | 'bridge';

export interface BehaviorInfo {
  readonly needs: readonly Binding[];
  /** It must be the last segment, and takes the outer header off. */
  readonly decapsulates?: boolean;
  /** It combines with PSP, USP and USD (RFC 8986 §4.16). */
  readonly pops?: boolean;
}

const TABLE = {
  End: { needs: [], pops: true },
  'End.X': { needs: ['adjacency'], pops: true },
  'End.T': { needs: ['table'], pops: true },
  'End.DX6': { needs: ['adjacency'], decapsulates: true },
  'End.DX4': { needs: ['adjacency'], decapsulates: true },
  'End.DT6': { needs: ['table'], decapsulates: true },
  'End.DT4': { needs: ['table'], decapsulates: true },
  'End.DT46': { needs: ['table'], decapsulates: true },
  'End.DX2': { needs: ['circuit'], decapsulates: true },
  'End.DX2V': { needs: ['vlans'], decapsulates: true },
  'End.DT2U': { needs: ['bridge'], decapsulates: true },
  'End.DT2M': { needs: ['bridge'], decapsulates: true },
  'End.B6.Encaps': { needs: ['policy'] },
  'End.B6.Encaps.Red': { needs: ['policy'] },
  'End.B6.Insert': { needs: ['policy'] },
  'End.B6.Insert.Red': { needs: ['policy'] },
  'End.BM': { needs: ['labels', 'adjacency'] },
  'End.LBS': { needs: ['block'], pops: true },
  'End.XLBS': { needs: ['block', 'adjacency'], pops: true },
} as const satisfies Record<string, BehaviorInfo>;

export type Behavior = keyof typeof TABLE;
export const BEHAVIORS: Readonly<Record<Behavior, BehaviorInfo>> = TABLE;

/** What drafts and Linux call them. */
export const OTHER_NAMES: Readonly<Record<string, Behavior>> = {
  'End.XPS': 'End.XLBS',
  'End.B6': 'End.B6.Insert',
};

/** The uSID names: each is a behavior with the NEXT-CSID flavor. */
export const MICRO_NAMES: Readonly<Record<string, Behavior>> = {
  uN: 'End',
  uA: 'End.X',
  uT: 'End.T',
  uDX6: 'End.DX6',
  uDX4: 'End.DX4',
  uDT6: 'End.DT6',
  uDT4: 'End.DT4',
  uDT46: 'End.DT46',
  uDX2: 'End.DX2',
  uDX2V: 'End.DX2V',
  uDT2U: 'End.DT2U',
  uDT2M: 'End.DT2M',
};

export function csidFlavorOf(flavors: readonly Flavor[]): CsidFlavor | undefined {
  return CSID_FLAVORS.find((flavor) => flavors.includes(flavor));
}

/** For people: `End (next-csid, usd)`. */
export function describeBehavior(behavior: Behavior, flavors: readonly Flavor[]): string {
  return flavors.length > 0 ? `${behavior} (${flavors.join(', ')})` : behavior;
}
