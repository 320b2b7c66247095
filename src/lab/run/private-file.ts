// Writes files that only their owner can read.
import { closeSync, fchmodSync, openSync, writeFileSync } from 'node:fs';

export const OWNER_ONLY = 0o600;

/** For a file that may hold secrets. One that exists already is closed to others before it gets the text. */
export function writePrivateFile(path: string, text: string): void {
  const fd = openSync(path, 'w', OWNER_ONLY);
  try {
    fchmodSync(fd, OWNER_ONLY);
    writeFileSync(fd, text);
  } finally {
    closeSync(fd);
  }
}
