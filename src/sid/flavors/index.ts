import type { CsidFlavor } from '../behaviors.js';
import { advanceNext } from './next.js';
import { advancePlain } from './plain.js';
import { advanceReplace } from './replace.js';
import type { Advance } from './step.js';

const ADVANCE: Record<CsidFlavor, Advance> = {
  'next-csid': advanceNext,
  'replace-csid': advanceReplace,
};

export function advanceFor(flavor: CsidFlavor | undefined): Advance {
  return flavor ? ADVANCE[flavor] : advancePlain;
}
