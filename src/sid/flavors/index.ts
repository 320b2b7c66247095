// Selects the function that advances a packet to its next segment, by flavor.
import { BEHAVIORS, csidFlavorOf, type CsidFlavor } from '../behaviors.js';
import type { SidInfo } from '../catalog.js';
import { combining } from './combine.js';
import { advanceNextAndReplace } from './next-and-replace.js';
import { advanceNext } from './next.js';
import { advancePlain, mustBeLast } from './plain.js';
import { advanceReplace } from './replace.js';
import type { Advance } from './step.js';

const ADVANCE: Record<CsidFlavor, Advance> = {
  'next-csid': advanceNext,
  'replace-csid': advanceReplace,
  'next-and-replace-csid': advanceNextAndReplace,
};

/** How a SID finds the next segment in an SRH. Its structure must suit its flavor. */
export function advanceFor({ behavior, flavors, combine }: SidInfo): Advance {
  const flavor = csidFlavorOf(flavors);
  const last = behavior && BEHAVIORS[behavior].decapsulates;
  const advance = last ? mustBeLast : flavor ? ADVANCE[flavor] : advancePlain;
  return combine ? combining(combine, advance) : advance;
}
