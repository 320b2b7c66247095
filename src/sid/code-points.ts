// The numbers that IGPs advertise for a behavior with its flavors (RFC 8986 Table 6, RFC 9800 Table 1).
import { BEHAVIORS, csidFlavorOf, type Behavior, type CsidFlavor, type Flavor } from './behaviors.js';

type Row = Partial<Record<CsidFlavor | 'plain', readonly [withoutUsd: number, withUsd?: number]>>;

/** NEXT-and-REPLACE has no assigned numbers, so ours are in the range for private use. */
const PRIVATE = 32768;
const both = 'next-and-replace-csid';
const [next, replace] = ['next-csid', 'replace-csid'] as const;

/** Where a second number is given, PSP adds 1 to either and USP adds 2. */
const TABLE: Readonly<Record<Behavior, Row>> = {
  End: { plain: [1, 28], [next]: [43, 47], [replace]: [101, 128], [both]: [PRIVATE, PRIVATE + 4] },
  'End.X': { plain: [5, 32], [next]: [52, 56], [replace]: [105, 132], [both]: [PRIVATE + 8, PRIVATE + 12] },
  'End.T': { plain: [9, 36], [next]: [85, 89], [replace]: [109, 136], [both]: [PRIVATE + 16, PRIVATE + 20] },
  'End.DX6': { plain: [16], [next]: [60], [replace]: [116] },
  'End.DX4': { plain: [17], [next]: [61], [replace]: [117] },
  'End.DT6': { plain: [18], [next]: [62], [replace]: [118] },
  'End.DT4': { plain: [19], [next]: [63], [replace]: [119] },
  'End.DT46': { plain: [20], [next]: [64], [replace]: [120] },
  'End.DX2': { plain: [21], [next]: [65], [replace]: [121] },
  'End.DX2V': { plain: [22], [next]: [66], [replace]: [122] },
  'End.DT2U': { plain: [23], [next]: [67], [replace]: [123] },
  'End.DT2M': { plain: [24], [next]: [68], [replace]: [124] },
  'End.B6.Encaps': { plain: [14], [next]: [93], [replace]: [114] },
  'End.B6.Encaps.Red': { plain: [27], [next]: [94], [replace]: [127] },
  'End.B6.Insert': { plain: [13], [next]: [188] },
  'End.B6.Insert.Red': { plain: [26], [next]: [189] },
  'End.BM': { plain: [15], [next]: [95], [replace]: [115] },
  'End.LBS': { [next]: [96], [replace]: [140] },
  'End.XLBS': { [next]: [97], [replace]: [141] },
};

export interface FlavoredBehavior {
  readonly behavior: Behavior;
  readonly flavors: readonly Flavor[];
}

/** Undefined for a mix that has no number. */
export function codePointOf({ behavior, flavors }: FlavoredBehavior): number | undefined {
  const flavor = csidFlavorOf(flavors);
  // A SID that decapsulates never advances, so it ends a NEXT-and-REPLACE sequence as the plain one does.
  const column = flavor === both && BEHAVIORS[behavior].decapsulates ? undefined : flavor;
  const [base, withUsd] = TABLE[behavior][column ?? 'plain'] ?? [];
  const offset = Number(flavors.includes('psp')) + 2 * Number(flavors.includes('usp'));
  const usd = flavors.includes('usd');
  if (withUsd === undefined) return usd || offset > 0 ? undefined : base;
  return (usd ? withUsd : (base ?? 0)) + offset;
}

function* mixes(): Generator<FlavoredBehavior> {
  for (const behavior of Object.keys(TABLE) as Behavior[]) {
    for (const column of Object.keys(TABLE[behavior]) as (keyof Row)[]) {
      for (let mask = 0; mask < 8; mask++) {
        const pops = (['psp', 'usp', 'usd'] as const).filter((_, bit) => mask & (1 << bit));
        yield { behavior, flavors: column === 'plain' ? pops : [column, ...pops] };
      }
    }
  }
}

const BY_CODE = new Map([...mixes()].map((mix) => [codePointOf(mix), mix]));

export function behaviorOfCodePoint(code: number): FlavoredBehavior | undefined {
  return BY_CODE.get(code);
}
