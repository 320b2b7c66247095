export const enum Exit {
  Done = 0,
  Failed = 1,
  BadInput = 2,
}

export const interruption = new AbortController();

/** From now on, Ctrl-C and its relatives ask the command to stop, and leave it time to clean up. */
export function catchSignals(): AbortSignal {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());
  return interruption.signal;
}
