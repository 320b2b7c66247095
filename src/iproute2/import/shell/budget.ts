// Bounds the work that a script can cause. A few lines could loop forever, or fill any memory.
import { LineError } from '../words.js';

const MAX_STEPS = 100_000;
const MAX_TEXT = 16 << 20;
const MAX_DEPTH = 200;

/** The limits are in addition to what the input's own length needs. */
export class Budget {
  /** The line that is being read. */
  line = 1;
  private steps: number;
  private characters: number;
  private depth = 0;

  constructor(inputLength: number) {
    this.steps = MAX_STEPS + Math.ceil(inputLength / 8);
    this.characters = MAX_TEXT + 8 * inputLength;
  }

  step(count = 1): void {
    if ((this.steps -= count) < 0)
      throw new LineError(this.line, `loops and functions take more than ${MAX_STEPS} steps by this line`);
  }

  text(length: number): void {
    if ((this.characters -= length) < 0)
      throw new LineError(this.line, `the script expands to more than ${MAX_TEXT >> 20} MiB by this line`);
  }

  nested<T>(action: () => T): T {
    if (this.depth >= MAX_DEPTH) throw new LineError(this.line, 'the script is nested too deeply here');
    this.depth++;
    try {
      return action();
    } finally {
      this.depth--;
    }
  }
}
