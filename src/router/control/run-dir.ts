// The run folder, where control sockets and the state of labs live. Whoever can write there can pose as a router
// or a lab, so its path is given out only after a check.
import { lstatSync, mkdirSync, type Stats } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RunError } from '../../base/errors.js';

const WRITABLE_BY_OTHERS = 0o022;

/** A folder that cannot be looked at cannot be used either, and that use reports why. */
function statusOf(folder: string): Stats | undefined {
  try {
    return lstatSync(folder);
  } catch {
    return undefined;
  }
}

function requireOwn(folder: string): string {
  const status = statusOf(folder);
  if (status && status.uid !== process.geteuid?.())
    throw new RunError(`${folder} belongs to another user; set SRV6D_RUN_DIR to a folder of your own`);
  return folder;
}

/** Even a reader makes it. Otherwise another user could do so between the check and the use. */
function inTemporaryFolder(): string {
  const folder = join(tmpdir(), `srv6d-${process.geteuid?.()}`);
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch {
    // It exists, or its use will fail for the same reason.
  }
  const status = statusOf(requireOwn(folder));
  if (status?.isDirectory() && status.mode & WRITABLE_BY_OTHERS)
    throw new RunError(
      `other users can write to ${folder}; remove it, or set SRV6D_RUN_DIR to a folder of your own`,
    );
  return folder;
}

/** Throws if another user controls it. One that the user names is trusted, as a `--socket` is. */
export function runDir(): string {
  const { SRV6D_RUN_DIR, XDG_RUNTIME_DIR } = process.env;
  if (SRV6D_RUN_DIR) return SRV6D_RUN_DIR;
  if (process.geteuid?.() === 0) return requireOwn('/run/srv6d');
  return XDG_RUNTIME_DIR ? requireOwn(join(XDG_RUNTIME_DIR, 'srv6d')) : inTemporaryFolder();
}

/** Makes the folder, for its owner alone. */
export function makeRunDir(): string {
  mkdirSync(runDir(), { recursive: true, mode: 0o700 });
  return runDir();
}
