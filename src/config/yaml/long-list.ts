// A list that may have a million items, which mostly differ in one key alone.
import * as z from 'zod';
import { listForm, typedAs } from './json-schema.js';
import { MAX_ERRORS } from './problems.js';
import { isMapping } from './values.js';

/** What tells apart the items that differ in more than `key`. */
function likeness(item: Record<string, unknown>, key: string): string {
  let text = '';
  for (const name in item) {
    const value = item[name];
    if (name !== key)
      text += `${name}\0${typeof value === 'string' ? value : `\0${JSON.stringify(value)}`}\0`;
  }
  return text;
}

/** A quicker test, for neighbors. It may miss items that are alike. */
function isPlainlyAlike(a: Record<string, unknown>, b: Record<string, unknown>, key: string): boolean {
  for (const name in a) if (name !== key && a[name] !== b[name]) return false;
  for (const name in b) if (!(name in a)) return false;
  return true;
}

/** The rest of each kind of item is checked once. Items of a kind have one `like`, so that later checks can save work too. */
export function longList<Key extends string, Item extends Record<Key, unknown>>(
  key: Key,
  parse: (text: string) => Item[Key],
  item: z.ZodType<Item>,
) {
  type Alike = Item & { like: object };
  const copyOf = (like: Alike, text: string): Alike | undefined => {
    try {
      const copy = { ...like };
      (copy as Item)[key] = parse(text.trim());
      return copy;
    } catch {
      // The schema words the error.
      return undefined;
    }
  };
  const schema = z.unknown().transform((input, context) => {
    const kinds = new Map<string, Alike>();
    let [before, kind]: [Record<string, unknown> | undefined, string] = [undefined, ''];
    return (Array.isArray(input) ? input : [input]).map((raw: unknown, i): Alike => {
      if (context.issues.length >= MAX_ERRORS) return z.NEVER;
      const keys = isMapping(raw) ? raw : {};
      if (!before || !isPlainlyAlike(keys, before, key)) kind = likeness(keys, key);
      before = keys;
      const like = kinds.get(kind);
      const copy = like && typeof keys[key] === 'string' && copyOf(like, keys[key]);
      if (copy) return copy;
      const { data, error } = item.safeParse(raw);
      for (const issue of error?.issues ?? [])
        context.issues.push({ ...issue, path: [i, ...issue.path], input: undefined });
      if (!data) return z.NEVER;
      const first = { ...data, like: data };
      kinds.set(kind, first);
      return first;
    });
  });
  return typedAs(schema, () => listForm(item));
}
