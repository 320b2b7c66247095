// The daemon's logger, which writes JSON lines to standard error without blocking.
import { constants, fstatSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { destination, pino, type Logger } from 'pino';
import { escapeControlsExceptNewlines } from '../../base/text.js';

export type { Logger };

const STDERR = 2;
/** The bytes that may wait for the reader, or for room on the disk. */
const MAX_BACKLOG = 1 << 20;
/** In milliseconds. */
const RETRY = 50;
/** A process that is done stays for its backlog until nothing has been taken for so many milliseconds. */
const PATIENCE = 1000;

/**
 * A write to a stopped terminal blocks. So does one to a full pipe, whenever another process that shares it has
 * cleared O_NONBLOCK. Opened anew, either has flags of its own.
 */
function openWithoutBlocking(): number {
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  try {
    const mayBlock = isatty(STDERR) || fstatSync(STDERR).isFIFO();
    return mayBlock ? openSync(`/proc/self/fd/${STDERR}`, O_WRONLY | O_NONBLOCK | O_NOCTTY) : STDERR;
  } catch {
    return STDERR;
  }
}

/** Tries again by itself after a failed write. Once it has caught up, `onLoss` hears how many lines had no room. */
function openStream(onLoss: (lines: number) => void) {
  const dest = openWithoutBlocking();
  const stream = destination({ dest, sync: true, maxLength: MAX_BACKLOG, retryEAGAIN: () => false });
  let retry: NodeJS.Timeout | undefined;
  let stalled = 0;
  let lost = 0;
  stream.on('write', () => (stalled = 0));
  stream.on('drop', () => lost++);
  stream.on('error', () => {
    retry ??= setTimeout(() => {
      retry = undefined;
      stalled += RETRY;
      stream.write('');
    }, RETRY);
    if (stalled >= PATIENCE) retry.unref();
  });
  stream.on('drain', () => {
    // It may be about a write before the one that failed.
    if (retry || lost === 0) return;
    const lines = lost;
    lost = 0;
    onLoss(lines);
  });
  return stream;
}

/** JSON lines on standard error. A log that cannot be written must not hold the router up, or take it down. */
export function createLogger(level: string = 'info', base: Record<string, string> = {}): Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  const hooks = { streamWrite: escapeControlsExceptNewlines };
  const log: Logger = pino(
    { level, base, formatters, hooks, timestamp: pino.stdTimeFunctions.isoTime },
    openStream((lines) => log.error({ lines }, 'log lines were lost')),
  );
  return log;
}
