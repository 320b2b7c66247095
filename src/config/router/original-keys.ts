// Keeps the keys of a router file as they were written, for change requests to edit.

/**
 * A router file's keys as they were written, but for its routes: what a change request edits. They are private,
 * so that they are not copied to other threads, and so that two spellings of one router make equal configurations.
 */
export class OriginalKeys {
  readonly #keys: Readonly<Record<string, unknown>>;

  constructor(data: Readonly<Record<string, unknown>>) {
    this.#keys = { ...data, routes: [] };
  }

  get keys(): Readonly<Record<string, unknown>> {
    return this.#keys;
  }
}
