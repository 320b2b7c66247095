// A configuration that a lab has checked already. Its daemon then need not load the YAML and schema
// libraries, which is half of its start.
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { Loaded } from './apart.js';
import type { RouterConfig } from './types.js';

export function writeChecked(path: string, text: string, config: RouterConfig): void {
  writeFileSync(path, serialize({ text, config, keys: serialize(config.written.keys) }));
}

/** Nothing if it cannot be read, or the router file has changed since: that file has the last word. */
export function readChecked(path: string, file: string): Loaded | undefined {
  try {
    const { text, ...read } = deserialize(readFileSync(path)) as { text: string } & Pick<
      Loaded,
      'config' | 'keys'
    >;
    if (text !== readFileSync(file, 'utf8')) return undefined;
    return { ...read, routes: [], warnings: [] };
  } catch {
    return undefined;
  }
}
