// Exit statuses and signal handling for all commands.

export const enum Exit {
  Done = 0,
  Failed = 1,
  BadInput = 2,
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** In milliseconds. */
const READER_TIME = 2000;

export const interruption = new AbortController();

/** From now on, Ctrl-C and its relatives ask the command to stop, and leave it time to clean up. */
export function catchSignals(signals = SIGNALS): AbortSignal {
  for (const signal of signals) process.on(signal, () => interruption.abort());
  return interruption.signal;
}

/** Output that nobody reads would keep the process for ever. After a signal, the reader has a moment to take it. */
export function giveUpOnReaderAtSignal(): void {
  for (const signal of SIGNALS)
    process.on(signal, () => setTimeout(() => process.exit(Exit.Failed), READER_TIME).unref());
}

/** The result of `work`, or nothing as soon as the command is asked to stop. */
export function unlessInterrupted<T>(work: Promise<T>): Promise<T | undefined> {
  const { signal } = interruption;
  return new Promise((resolve, reject) => {
    const stop = () => resolve(undefined);
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
