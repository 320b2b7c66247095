// Collects the warnings and errors of an import by line. They quote the input, so secrets are kept out of them here.
import { MAX_ERRORS, type Problem } from '../../config/yaml/problems.js';
import { withLabels } from './shell/unknown.js';
import { LineError } from './words.js';

const SECRET_WORDS = /\bsr\s+h|secret|passw|key-string|(?:key|pass|hmac)\w{0,40}=/i;
/** The secret itself may be on the next line, typed or in a here-document. */
const ASKS_FOR_SECRET = /^[^|]*\bsr\s+h/;
const CONTINUED = /[\\|]$/;
const MAX_MESSAGE = 1000;
const HIDDEN = 'is not shown because it may hold a secret';

export class Findings {
  /** The path of each is its line. */
  readonly warnings: Problem[] = [];
  readonly errors: Problem[] = [];
  private readonly seen = new Set<string>();
  private readonly secretLines = new Set<number>();

  constructor(text: string) {
    const lines = text.split(/\r\n?|\n/);
    let below = false;
    for (let i = lines.length - 1; i >= 0; i--) {
      below = SECRET_WORDS.test(lines[i]) || (below && CONTINUED.test(lines[i].trimEnd()));
      if (below || ASKS_FOR_SECRET.test(lines[i - 1] ?? '')) this.secretLines.add(i + 1);
    }
  }

  warn(line: number, message: string): undefined {
    if (this.warnings.length === MAX_ERRORS)
      this.warnings.push({ path: [line], message: 'there are more warnings, which are not shown' });
    this.add(this.warnings, line, message, `skipped: this line is not imported, and ${HIDDEN}`);
    return undefined;
  }

  error(line: number, message: string): void {
    const remedy = "an HMAC key is written as: echo 'SECRET' | ip sr hmac set ID sha256";
    this.add(this.errors, line, message, `this line cannot be used, and ${HIDDEN}; ${remedy}`);
  }

  /** Records the error of one line, so that the other lines are still checked. */
  attempt(line: number, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.error(error instanceof LineError ? error.line : line, error.message);
    }
  }

  private add(list: Problem[], line: number, text: string, instead: string): void {
    if (list.length >= MAX_ERRORS) return;
    const labeled = withLabels(text.slice(0, MAX_MESSAGE));
    const message = /"[^]*"|\$|`/.test(labeled) && this.secretLines.has(line) ? instead : labeled;
    // A loop or a function comes to the same line many times.
    if (!this.seen.has(`${line} ${message}`)) list.push({ path: [line], message });
    this.seen.add(`${line} ${message}`);
  }
}
