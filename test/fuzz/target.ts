// The form of a fuzzer. Every other .ts file of this folder, apart from tests, exports one as `target`, and is
// found by its name. What they share is in support/.
import type { seeded } from '../support/random.js';

export type Random = ReturnType<typeof seeded>;
export type Input = Buffer | string;

/** Cases that share their state, such as a running router. */
export interface Round<T extends Input> {
  /** Makes the next input. */
  next(): T;
  /** Feeds it to the code under test, and throws if an invariant fails. Gives a few words for the tally. */
  run(input: T): string | Promise<string>;
  /** Checks what must hold after the last case. */
  end?(): void | Promise<void>;
}

export interface Target<T extends Input = Input> {
  /** One line for `scripts/fuzz --list`. */
  readonly about: string;
  /** How many cases scripts/fuzz runs, and how many the test suite does. */
  readonly counts: { readonly long: number; readonly quick: number };
  /** The cases in a round; 1 unless given. To run a case again, its round is run up to it. */
  readonly roundLength?: number;
  /** Begins a round, which takes all its chance from `random`. */
  start(random: Random): Round<T> | Promise<Round<T>>;
}
