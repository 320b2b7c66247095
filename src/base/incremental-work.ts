// Long computations as generators, so that packets can be forwarded between their steps.

/** Long work, which yields wherever packets may have their turn. */
export type IncrementalWork<Result = void> = Generator<void, Result, void>;

/** Does all of it at once. */
export function runToCompletion<Result>(work: IncrementalWork<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export function* batches<T>(items: Iterable<T>, length: number): Generator<T[]> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < length) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
