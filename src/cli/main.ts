#!/usr/bin/env node
// The `srv6d` executable: runs the command line, and turns errors into exit statuses.
import { CommanderError } from 'commander';
import { codeOf, describeFileError, InputError, messageOf, RunError } from '../base/errors.js';
import { printNote } from './output.js';
import { Exit, interruption } from './process.js';
import { buildProgram } from './program.js';
import { showProgress } from './progress.js';

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.Done : Exit.BadInput;
  if (error instanceof Error && error.name === 'AbortError') {
    console.error('srv6d: interrupted');
    return Exit.Failed;
  }
  const expected =
    error instanceof InputError ||
    error instanceof RunError ||
    (error instanceof Error && 'syscall' in error);
  if (!expected) throw error;
  for (const line of messageOf(error).split('\n')) printNote(line);
  return error instanceof InputError ? Exit.BadInput : Exit.Failed;
}

// A reader that has gone, as `head` does, must not stop a command before its clean-up.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE' && !interruption.signal.aborted) {
    printNote(describeFileError('standard output', error));
    process.exitCode = Exit.Failed;
  }
  interruption.abort();
});
process.stderr.on('error', () => {});
showProgress();

buildProgram()
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = report(error)));
