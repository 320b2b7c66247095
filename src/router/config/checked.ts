// A configuration that a lab has checked already. Its daemon then need not load the YAML and schema
// libraries, which is half of its start.
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { Checked } from './source.js';
import type { RouterConfig } from './types.js';

export function writeChecked(path: string, text: string, config: RouterConfig): void {
  writeFileSync(path, serialize({ text, config }));
}

/** Nothing if it cannot be read, or the router file has changed since: that file has the last word. */
export function readChecked(path: string, file: string): Checked<RouterConfig> | undefined {
  try {
    const { text, config } = deserialize(readFileSync(path)) as { text: string; config: RouterConfig };
    return text === readFileSync(file, 'utf8') ? { value: config, warnings: [] } : undefined;
  } catch {
    return undefined;
  }
}
