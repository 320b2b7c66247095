// The keys of a file as they were typed, before any schema has read them.
import { isMapping } from './values.js';

export type Keys = Record<string, unknown>;

export function keysAt(parent: unknown, key: string): Keys {
  const child = isMapping(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  return isMapping(child) ? child : {};
}

export function listAt(parent: Keys, key: string): unknown[] {
  return [parent[key] ?? []].flat();
}

export function pick(keys: Keys, names: readonly string[]): Keys {
  return Object.fromEntries(
    names.flatMap((name) => (keys[name] === undefined || keys[name] === null ? [] : [[name, keys[name]]])),
  );
}

export function withoutEmpty(keys: Keys): Keys {
  return Object.fromEntries(
    Object.entries(keys).filter(
      ([, value]) =>
        value !== undefined && (typeof value !== 'object' || Object.keys(value ?? {}).length > 0),
    ),
  );
}

/** Mappings are merged key by key. Any other value of `over` replaces that of `base`. */
export function overlay(base: Keys, over: Keys): Keys {
  const merged = Object.entries(over).map(([key, value]) => {
    const both = isMapping(value) && Object.hasOwn(base, key) && isMapping(base[key]);
    return [key, both ? overlay(keysAt(base, key), value) : value] as const;
  });
  return { ...base, ...Object.fromEntries(merged) };
}
