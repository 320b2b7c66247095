// A faster reader for large files. The usual one keeps the position of every value, which costs ten times as much.
import { FAILSAFE_SCHEMA, load, Type } from 'js-yaml';

export const LARGE_FILE = 64 << 10;
const MAX_DEPTH = 16;

const nothing = new Type('tag:yaml.org,2002:null', {
  kind: 'scalar',
  resolve: (text: string | null) => text === null || text === '~' || text === 'null',
  construct: () => null,
});
const SCHEMA = FAILSAFE_SCHEMA.extend({ implicit: [nothing] });

/** Returns nothing for text that the usual reader must see: a syntax error, an alias or a merge key. */
export function parseLarge(text: string, mend: (value: string) => string): unknown {
  if (/(^|[\s[{,])(\*|<<)/.test(text)) return undefined;
  try {
    return mendAll(load(text, { schema: SCHEMA }), mend, 0);
  } catch {
    return undefined;
  }
}

function mendAll(value: unknown, mend: (value: string) => string, depth: number): unknown {
  if (typeof value === 'string') return mend(value);
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw new RangeError('nested too deeply');
  const holder = value as Record<string, unknown>;
  if (Array.isArray(value)) value.forEach((item, i) => (value[i] = mendAll(item, mend, depth + 1)));
  else for (const key of Object.keys(holder)) holder[key] = mendAll(holder[key], mend, depth + 1);
  return value;
}
