// The words of one command, read as iproute2 reads them.
import { describeUnknown } from '../../config/yaml/problems.js';
import { parseAddress, parsePrefix, type Address, type IpVersion, type Prefix } from '../../wire/address.js';

/** Why it is not known whether a command is run. */
export interface Doubt {
  /** Where the condition is. */
  readonly line: number;
  /** The unknown value that decides it. Without one, the condition only asks about the state of the machine. */
  value?: string;
}

/** What the command that listed a route says about it. */
export interface Listing {
  readonly family?: IpVersion;
  /** The words that `ip route show` leaves out because they were its filter, such as `vrf red`. */
  readonly implied: readonly string[];
}

/** A command or a listed route, and the line of the input where it begins. */
export interface Statement {
  readonly line: number;
  readonly words: string[];
  readonly namespace?: string;
  readonly listing?: Listing;
  readonly prompt?: { readonly host?: string };
  readonly doubt?: Doubt;
  /** What is piped into it. */
  readonly input?: string;
  /** What it prints, and into which files. */
  readonly written?: { readonly text: string; readonly files: readonly string[] };
  /** Its output goes into a pipe or a substitution. */
  readonly isCaptured?: boolean;
  /** Why the line is no shell syntax. Its text is then the only word. */
  readonly fault?: string;
}

/** Input that cannot be used, at a known line. */
export class LineError extends RangeError {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** The first choice that begins with `word`: so "ip r a" is "ip route add". */
export function expandWord<T extends string>(word: string, choices: readonly T[]): T | undefined {
  return word === '' ? undefined : choices.find((choice) => choice.startsWith(word));
}

/** Its methods throw a `RangeError` that says what was expected. */
export class Words {
  private at = 0;

  constructor(private readonly words: readonly string[]) {}

  get done(): boolean {
    return this.at >= this.words.length;
  }

  /** The next word, or nothing at the end. */
  peek(): string {
    return this.words.at(this.at) ?? '';
  }

  /** Passes over the next word if it is one of these. */
  accept(...wanted: string[]): boolean {
    const found = wanted.includes(this.peek());
    if (found) this.at++;
    return found;
  }

  take(what = 'a value'): string {
    if (this.done) throw new RangeError(`${what} is missing after "${this.words.at(-1)}"`);
    return this.words[this.at++];
  }

  rest(): string[] {
    return this.words.slice(this.at);
  }

  choice<T extends string>(what: string, choices: readonly T[]): T {
    const word = this.take(`the ${what}`);
    const found = choices.find((choice) => choice.toLowerCase() === word.toLowerCase());
    if (found === undefined) throw new RangeError(describeUnknown(what, word, choices));
    return found;
  }

  number(): number {
    const word = this.take('a number');
    if (!/^(\d{1,10}|0x[\da-f]{1,8})$/i.test(word)) throw new RangeError(`"${word}" is not a number`);
    return Number(word);
  }

  /** With or without 0x. */
  hexadecimal(): number {
    const word = this.take('a number');
    if (!/^(0x)?[\da-f]{1,8}$/i.test(word)) throw new RangeError(`"${word}" is not a hexadecimal number`);
    return parseInt(word, 16);
  }

  address(): Address {
    return parseAddress(this.take('an address'));
  }

  /** IPv4 may be cut short, as in 10/8. */
  prefix(): Prefix {
    const word = this.take('a prefix');
    const [, bytes, length] = /^(\d+(?:\.\d+){0,2})(\/\d+)$/.exec(word) ?? [];
    return parsePrefix(bytes ? `${bytes}.0.0.0`.split('.', 4).join('.') + length : word);
  }
}
