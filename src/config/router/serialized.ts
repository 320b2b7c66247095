// A router's configuration as its lab has already checked it. With this file, the daemon need not start a thread and load
// the YAML and schema libraries. That saves about 0.2 s of CPU for each router, or two fifths of `lab run n10-n19`.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { LoadedConfig } from '../thread/client.js';
import type { RouterConfig } from './types.js';

/** A lab may outlive an upgrade, and another build's configuration may have other fields. */
const thisBuild = (): number => statSync(new URL(import.meta.url)).ctimeMs;

export function writeChecked(path: string, text: string, config: RouterConfig): void {
  const bytes = serialize({ build: thisBuild(), text, config, keys: serialize(config.written.keys) });
  // It may hold secrets.
  writeFileSync(path, bytes, { mode: 0o600 });
}

/** Nothing if it cannot be read, is another build's, or the router file has changed since: that file has the last word. */
export function readChecked(path: string, file: string): LoadedConfig | undefined {
  try {
    const { build, text, ...read } = deserialize(readFileSync(path)) as {
      build: number;
      text: string;
    } & Pick<LoadedConfig, 'config' | 'keys'>;
    if (build !== thisBuild() || text !== readFileSync(file, 'utf8')) return undefined;
    return { ...read, routes: [], warnings: [] };
  } catch {
    return undefined;
  }
}
