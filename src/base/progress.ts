// Progress reporting for long tasks. The calling program decides whether to display it.
import { channel } from 'node:diagnostics_channel';

export interface Step {
  readonly what: string;
  readonly done: number;
  /** Absent where the end is not known. */
  readonly total?: number;
}

/** Carries a `Step`, or `undefined` when the work has ended. */
export const progress = channel('srv6d:progress');

/** Runs `work`, which calls `advance` for each part that it has done. */
export function withProgress<T>(
  what: string,
  total: number | undefined,
  work: (advance: (parts?: number) => void) => T,
): T {
  let done = 0;
  const advance = (parts = 1) => progress.publish({ what, done: (done += parts), total } satisfies Step);
  const end = () => progress.publish(undefined);
  let result: T | undefined;
  try {
    advance(0);
    result = work(advance);
    return result instanceof Promise ? (result.finally(end) as T) : result;
  } finally {
    if (!(result instanceof Promise)) end();
  }
}
