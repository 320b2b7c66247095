import { destination, type Logger, pino } from 'pino';
import { harmlessLines } from '../wire/text.js';

export type { Logger };

/** JSON lines on standard error. A log that cannot be written must not take the router down. */
export function createLogger(level: string = 'info', base: Record<string, string> = {}): Logger {
  const stream = destination({ dest: 2, sync: true, maxLength: 1 << 20, retryEAGAIN: () => false });
  stream.on('error', () => {});
  const formatters = { level: (label: string) => ({ level: label }) };
  const hooks = { streamWrite: harmlessLines };
  return pino({ level, base, formatters, hooks, timestamp: pino.stdTimeFunctions.isoTime }, stream);
}
