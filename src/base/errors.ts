// The error classes that decide a command's exit status, and helpers that describe system errors.

/** The user gave something that cannot be used: a file, a capture, an argument. The command exits with 2. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The machine did not let a run go ahead. The message names the cause and the remedy; the command exits with 1. */
export class RunError extends Error {
  override name = 'RunError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

const FILE_FAULTS: Partial<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'it is a folder, not a file',
  ENOTDIR: 'a part of the path is not a folder',
  EEXIST: 'it exists, and is not a folder',
  EACCES: 'permission denied',
  ENOSPC: 'the disk is full',
};

export function describeFileError(path: string, error: unknown): string {
  return `${path}: ${FILE_FAULTS[codeOf(error) ?? ''] ?? messageOf(error)}`;
}

/** Runs a parser, and turns its complaint into an `InputError`. */
export function parseUserInput<T>(what: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError
      ? new InputError(what ? `${what}: ${error.message}` : error.message)
      : error;
  }
}
