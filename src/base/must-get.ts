// A map lookup that throws, and lists the known names, if the name is missing.

/** For names that the configuration's checks have found to exist. */
export function mustGet<T>(things: ReadonlyMap<string, T>, name: string): T {
  const thing = things.get(name);
  if (thing === undefined) throw new RangeError(`"${name}" is not one of ${[...things.keys()].join(', ')}`);
  return thing;
}
