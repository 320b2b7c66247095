import { lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RunError } from '../wire/errors.js';

/** Where control sockets and the state of labs live. */
export function runDir(): string {
  const { SRV6D_RUN_DIR, XDG_RUNTIME_DIR } = process.env;
  if (SRV6D_RUN_DIR) return SRV6D_RUN_DIR;
  if (process.geteuid?.() === 0) return '/run/srv6d';
  return XDG_RUNTIME_DIR ? join(XDG_RUNTIME_DIR, 'srv6d') : join(tmpdir(), `srv6d-${process.geteuid?.()}`);
}

/** Makes the folder, for its owner alone. One that another user put in a shared place is refused. */
export function makeRunDir(): string {
  const folder = runDir();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!process.env.SRV6D_RUN_DIR && lstatSync(folder).uid !== process.geteuid?.()) {
    throw new RunError(`${folder} belongs to another user; set SRV6D_RUN_DIR to a folder of your own`);
  }
  return folder;
}
