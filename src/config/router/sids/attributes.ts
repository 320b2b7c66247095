// The attributes that may follow a SID after commas, as in "fcbb:bb00:2::,uN".
import { CSID_FLAVORS, csidFlavorOf } from '../../../sid/behaviors.js';
import { parseStructure } from '../../../sid/structure.js';
import { parseBehavior, parseFlavor, parseInteger, parseNetwork } from '../../yaml/values.js';
import type { SidInfoKeys } from '../schema.js';

/** The address comes first. */
export function splitSidAttributes(text: string): string[] {
  return text.split(',').map((word) => word.trim());
}

/** Distinguishes an attribute from an address, even a mistyped one. */
export function isSidAttribute(text: string): boolean {
  return /^(block=|combine=|\d+(\/\d+){3}$|(end|u[nadt]|next|replace|none|psp|us[pd])[^:]*$)/i.test(text);
}

/** Lays words such as `replace-csid`, `none`, `48/16/16/48`, `End.DT46`, `block=P` and `combine=2` over `keys`. */
export function withSidAttributes(keys: SidInfoKeys, words: readonly string[]): SidInfoKeys {
  return words.reduce((before, word): SidInfoKeys => {
    const [key, value] = word.split('=');
    const others = before.flavors.filter((flavor) => !CSID_FLAVORS.some((own) => own === flavor));
    if (key === 'block' && value) return { ...before, block: parseNetwork(value) };
    if (key === 'combine' && value) return { ...before, combine: parseInteger(value, 2, 7) };
    if (/^\d/.test(word)) return { ...before, structure: parseStructure(word) };
    if (/^none$/i.test(word)) return { ...before, flavors: others };
    if (/^unknown$/i.test(word)) return { flavors: [] };
    if (/^(end|u[nadt])/i.test(word)) return { ...before, behavior: parseBehavior(word) };
    const flavor = parseFlavor(word);
    return { ...before, flavors: [...(csidFlavorOf([flavor]) ? others : before.flavors), flavor] };
  }, keys);
}
