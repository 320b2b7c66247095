// Where a test finds the project's files, and where it writes its own. Unlike cli.ts, this waits for no build.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The folder of this run of the tests, which global-setup.js makes. scripts/fuzz sets TMPDIR instead. */
export const RUN = process.env.SRV6D_TEST_RUN ?? tmpdir();

/** This test file's own folder, which setup.ts empties. Its labs and control sockets are there too, apart from anybody else's. */
export const scratch = mkdtempSync(join(RUN, 'w'));

let count = 0;

/** A fresh path in the scratch folder. */
export function scratchPath(name) {
  return join(scratch, `${++count}-${name}`);
}

export function scratchFile(name, content) {
  const path = scratchPath(name);
  writeFileSync(path, content);
  return path;
}
