// A second YAML reader, for large files. The usual one keeps the position of every value for error messages, and so takes
// 14 s and 1.2 GB for 200,000 routes, where this one takes 0.9 s and 170 MB.
import { FAILSAFE_SCHEMA, load, Type, YAMLException } from 'js-yaml';
import { MAX_ALIASED, MAX_DEPTH } from './limits.js';

export const LARGE_FILE = 64 << 10;

const nothing = new Type('tag:yaml.org,2002:null', {
  kind: 'scalar',
  resolve: (text: string | null) => text === null || text === '~' || text === 'null',
  construct: () => null,
});
const merge = new Type('tag:yaml.org,2002:merge', { kind: 'scalar', resolve: (text) => text === '<<' });
/** Such as !!int, which some programs write before a value. The value stays as it was typed. */
const scalarTags = ['int', 'float', 'bool'].map(
  (name) => new Type(`tag:yaml.org,2002:${name}`, { kind: 'scalar' }),
);
const OPTIONS = {
  schema: FAILSAFE_SCHEMA.extend({ implicit: [nothing, merge], explicit: scalarTags }),
  // It counts a scalar as a level, and some levels twice.
  maxDepth: 2 * MAX_DEPTH,
  maxTotalMergeKeys: MAX_ALIASED,
};

export type LargeParseResult = { readonly data: unknown } | { readonly fault: YAMLException };

export function parseLarge(text: string): LargeParseResult {
  try {
    return { data: load(text, OPTIONS) ?? null };
  } catch (fault) {
    if (fault instanceof YAMLException) return { fault };
    throw fault;
  }
}

/** In place. `value` must be within the bounds. */
export function mapStringsInPlace(value: unknown, transform: (value: string) => string): unknown {
  if (typeof value === 'string') return transform(value);
  if (typeof value !== 'object' || value === null) return value;
  const holder = value as Record<string, unknown>;
  if (Array.isArray(value)) value.forEach((item, i) => (value[i] = mapStringsInPlace(item, transform)));
  else for (const key of Object.keys(holder)) holder[key] = mapStringsInPlace(holder[key], transform);
  return value;
}
