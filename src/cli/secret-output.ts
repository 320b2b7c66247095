// Restricts the permissions of redirected output that contains secrets.
import { fchmodSync, fstatSync } from 'node:fs';
import { describeFileError } from '../base/errors.js';
import { printNote } from './output.js';

const STDOUT = 1;
const READABLE_BY_OTHERS = 0o044;

/** Call it before printing secrets. A shell makes the file for ">" readable by all, so that is taken back. */
export function makeOutputPrivate(): void {
  const status = fstatSync(STDOUT);
  if (!status.isFile() || !(status.mode & READABLE_BY_OTHERS)) return;
  try {
    fchmodSync(STDOUT, status.mode & 0o700);
    printNote('the output holds secrets, so only the owner of its file can now read it');
  } catch (error) {
    printNote(
      `warning: the output holds secrets, and other users can read it (${describeFileError('chmod', error)})`,
    );
  }
}
