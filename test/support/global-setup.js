// Runs once, in vitest's own process. After a signal vitest runs no hook of any test, so a sweeper cleans up.
import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SWEEPER = fileURLToPath(new URL('sweeper.js', import.meta.url));

export default function setup() {
  const outer = process.env.SRV6D_TEST_RUN;
  const folder = mkdtempSync(outer ? join(outer, 'run-') : join(tmpdir(), 'srv6d-test-'));
  mkdirSync(join(folder, 'sandboxes'));
  // Every process of the run inherits this, and the sweeper knows it by that.
  process.env.SRV6D_TEST_RUN = folder;
  // Each sweeper has a session of its own, which a second Ctrl-C does not reach.
  const sweep = (start, input) =>
    start(process.execPath, [SWEEPER, folder], { detached: true, stdio: [input, 'ignore', 'inherit'] });
  // This one acts if vitest is killed outright, which closes the pipe.
  const watcher = sweep(spawn, 'pipe');
  watcher.unref();
  watcher.stdin.unref();
  // This one is done before the shell's prompt is back.
  process.once('exit', () => sweep(spawnSync, 'ignore'));
}
