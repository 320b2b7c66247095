// Reads the words of a shell script: quotes, escapes and expansions.
import type { Budget } from './budget.js';
import { literal, type Node, type Part, type Word } from './syntax.js';

/** Text that is no shell syntax. The parser goes on at the next line. */
export class Unreadable extends Error {}

/** What is plain text in each context. */
const PLAIN = {
  word: /[^\s;&|<>()'"\\$`]+/y,
  quotes: /[^"\\$`]+/y,
  document: /[^\\$`]+/y,
  operand: /[^}'"\\$`]+/y,
  index: /[^\]\n'"\\$`]+/y,
  arithmetic: /[^();"\\$`]+/y,
};
type Context = keyof typeof PLAIN;

export abstract class Scanner {
  protected at = 0;
  private counted = 0;

  constructor(
    protected readonly text: string,
    protected readonly budget: Budget,
    private currentLine: number,
    /** For text that a command was given, such as that of `sh -c`. All of it counts as that command's line. */
    private readonly isOneLine: boolean,
  ) {}

  /** Reads commands up to the `)` of a substitution. */
  protected abstract substitution(): Node;
  protected abstract parseInner(text: string): Node;

  protected get line(): number {
    if (this.isOneLine) return this.currentLine;
    while (this.counted < this.at) if (this.text[this.counted++] === '\n') this.currentLine++;
    while (this.counted > this.at) if (this.text[--this.counted] === '\n') this.currentLine--;
    return this.currentLine;
  }

  /** The patterns are sticky. */
  protected sees(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  protected take(pattern: RegExp): RegExpExecArray | null {
    const match = this.sees(pattern);
    if (match) this.at += match[0].length;
    return match;
  }

  protected expect(pattern: RegExp, opener: string): void {
    if (!this.take(pattern)) throw new Unreadable(`${opener} is never closed`);
  }

  /** Empty if no word begins here. */
  word(context: Context = 'word'): Word {
    const parts: Part[] = [];
    const quoted = context === 'quotes' || context === 'document';
    for (;;) {
      const next = this.text[this.at];
      const plain = this.take(PLAIN[context]);
      if (plain) parts.push(literal(plain[0], quoted));
      else if (next === '\\') parts.push(...this.escape(quoted));
      else if (next === '$' || next === '`') parts.push(this.budget.nested(() => this.expansion(quoted)));
      else if (!quoted && (next === '"' || next === "'")) for (const part of this.quotes()) parts.push(part);
      else if (context === 'word' && this.take(/[<>]\(/y))
        parts.push({ kind: 'output', body: this.substitution(), label: '<(...)', quoted: true });
      else return parts;
    }
  }

  private escape(quoted: boolean): Part[] {
    const character = this.text[++this.at] ?? '';
    this.at += character.length;
    if (character === '\n' || character === '') return [];
    return [literal(quoted && !'$`"\\'.includes(character) ? `\\${character}` : character)];
  }

  private quotes(): Word {
    const start = this.at;
    const quote = this.text[this.at++];
    const inner = quote === '"' ? this.word('quotes') : [literal(this.take(/[^']*/y)?.[0] ?? '')];
    // The apostrophe of a sentence must not swallow the commands up to the next one.
    const isProse =
      /[a-z]/i.test(this.text[start - 1] ?? '') && this.text.slice(start, this.at).includes('\n');
    if (isProse || this.text[this.at] !== quote) throw new Unreadable(`the quote ${quote} is never closed`);
    this.at++;
    return inner.length > 0 ? inner : [literal('')];
  }

  /** Up to a `;` or an unmatched `)`. */
  protected arithmetic(): Word {
    const parts: Part[] = [];
    for (let depth = 0; ;) {
      for (const part of this.word('arithmetic')) parts.push(part);
      const bracket = this.take(depth > 0 ? /[()]/y : /\(/y)?.[0];
      if (!bracket) return parts;
      depth += bracket === '(' ? 1 : -1;
      parts.push(literal(bracket));
    }
  }

  private expansion(quoted: boolean): Part {
    if (this.take(/\$\(\(/y)) {
      const expression = this.arithmetic();
      this.expect(/\)\)/y, 'the bracket $((');
      return { kind: 'arithmetic', expression, quoted };
    }
    // Only the program is named, since its arguments may be secret.
    const [, program, more] = this.sees(/(?:\$\(|`)\s*([\w./-]{0,30})([^)`]?)/y) ?? [];
    const label = `$(${program}${more ? ' ...' : ''})`;
    if (this.take(/\$\(/y)) return { kind: 'output', body: this.substitution(), label, quoted };
    if (this.take(/`/y)) {
      const inner = this.take(/[^`\n]*/y)?.[0] ?? '';
      this.expect(/`/y, 'the quote `');
      return { kind: 'output', body: this.parseInner(inner), label, quoted };
    }
    const simple = this.take(/\$([a-z_]\w*|[\d@*#?$!-])/iy);
    if (simple) return { kind: 'variable', name: simple[1], quoted };
    const braced = this.take(/\$\{([#!](?=[\w@*]))?(\w+|[@*#?$!-])?/y);
    if (!braced) return literal(this.text[this.at++], quoted);
    const index = this.take(/\[/y) ? this.word('index') : undefined;
    if (index) this.expect(/\]/y, 'the bracket [');
    const operator = this.take(/:?[-=+?]|##?|%%?|\/\/?|\^\^|,,|:|(?=[^}])/y)?.[0];
    const operand = this.word('operand');
    this.expect(/\}/y, 'the bracket ${');
    return { kind: 'variable', name: braced[2] ?? '', prefix: braced[1], index, operator, operand, quoted };
  }
}
