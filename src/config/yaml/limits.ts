// Size and depth limits for external data, so that later code can safely recurse and expand aliases.

export const MAX_FILE_BYTES = 256 << 20;
export const MAX_DEPTH = 64;
export const MAX_ALIASED = 5_000_000;

export const TOO_DEEP = `lists and mappings are nested more than ${MAX_DEPTH} deep`;
export const TOO_ALIASED = `aliases and merge keys expand to more than ${MAX_ALIASED} values`;
const TOO_LONG = `with its aliases written out, this is larger than ${MAX_FILE_BYTES >> 20} MiB`;

/** The limit that `data` goes past, if any. `written` is the most values that its text can spell out. */
export function exceededLimit(data: unknown, written = Infinity): string | undefined {
  let [values, characters] = [0, 0];
  const walk = (value: unknown, depth: number): string | undefined => {
    if (++values > written + MAX_ALIASED) return TOO_ALIASED;
    if (typeof value === 'string') characters += value.length;
    if (characters > MAX_FILE_BYTES) return TOO_LONG;
    if (typeof value !== 'object' || value === null) return undefined;
    if (depth > MAX_DEPTH) return TOO_DEEP;
    if (!Array.isArray(value)) for (const key in value) characters += key.length;
    for (const item of Array.isArray(value) ? value : Object.values(value)) {
      const excess = walk(item, depth + 1);
      if (excess) return excess;
    }
    return undefined;
  };
  return walk(data, 1);
}
