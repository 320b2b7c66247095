// Parses the commands of a shell script. Pasted text has prose and the output of programs between its commands,
// so a line that is no shell syntax becomes a node of its own, and the lines around it are still read.
import { LineError } from '../words.js';
import type { Budget } from './budget.js';
import { Scanner, Unreadable } from './scanner.js';
import {
  bareText,
  literal,
  type Assignment,
  type Branch,
  type Node,
  type Redirections,
  type Word,
} from './syntax.js';

const KEYWORD = /(?:if|then|elif|else|fi|for|while|until|do|done|case|esac|in|[{}!])(?=[\s;&|<>()]|$)/y;
const CLOSERS = ['then', 'elif', 'else', 'fi', 'do', 'done', 'esac', '}'];
/** A sentence may begin with "if" or "for" too, but does not go on like this. */
const IF = /if\s(?=(?:(?!\sif\s)[^]){0,2000}?[;\n\])]\s{0,200}then\s)/y;
const LOOP = /(for|while|until)\b(?=(?:(?!\n(?:for|while|until)\b)[^]){0,20000}?[;\n)]\s{0,200}do\s)/y;
const CASE = /case[ \t]+(?=["$`].{0,200}\sin\s|\S+\s+in\s+\S+\))/y;
const FUNCTION = /(?:function[ \t]+([\w.:-]+)(?:[ \t]*\(\))?|([\w.:-]+)[ \t]*\([ \t]*\))(?=\s*[{(#])/y;
const ASSIGNMENT = /([a-z_]\w*)(?=(?:\[[^\]\n]{1,100}\])?\+?=)/iy;
export const DECLARATIONS = ['export', 'readonly', 'local', 'declare', 'typeset'];

interface PendingDocument {
  readonly redirections: Redirections;
  readonly delimiter: string;
  readonly expands: boolean;
}

export class Parser extends Scanner {
  private documents: PendingDocument[] = [];
  private substitutions = 0;

  static parse(text: string, budget: Budget, line?: number): Node & { kind: 'list' } {
    return new Parser(text, budget, line ?? 1, line !== undefined).list([]);
  }

  protected parseInner(text: string): Node {
    return Parser.parse(text, this.budget, this.line);
  }

  protected substitution(): Node {
    this.substitutions++;
    try {
      const body = this.list([')']);
      this.expect(/\)/y, 'the bracket (');
      return body;
    } finally {
      this.substitutions--;
    }
  }

  /** Passes over blanks and a comment. */
  private blanks(): void {
    while (this.take(/[^\S\n]+|\\\n|#[^\n]*/y));
  }

  private newlines(): void {
    for (this.blanks(); this.take(/\n/y); this.blanks())
      for (const document of this.documents.splice(0)) this.readDocument(document);
  }

  private readDocument({ redirections, delimiter, expands }: PendingDocument): void {
    const { line } = this;
    let body = '';
    for (let next; (next = this.take(/[^\n]*\n?/y)?.[0])?.trim() !== delimiter; body += next)
      if (!next) throw new LineError(line - 1, 'the here-document that begins here never ends');
    redirections.input = [literal(body)];
    try {
      if (expands) redirections.input = new Parser(body, this.budget, line, true).word('document');
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
    }
  }

  private closer(): string | undefined {
    const word = (this.sees(/\)|;;|;&/y) ?? this.sees(KEYWORD))?.[0];
    return word && (/^[);]/.test(word) || CLOSERS.includes(word)) ? word : undefined;
  }

  private list(closers: readonly string[]): Node & { kind: 'list' } {
    const list = { kind: 'list' as const, line: this.line, nodes: new Array<Node>() };
    for (this.newlines(); this.at < this.text.length; this.newlines()) {
      if (closers.includes(this.closer() ?? '')) break;
      const [start, line] = [this.at, this.line];
      try {
        const node = this.chain();
        if (!this.take(/;(?![;&])|&|(?=\n)|$/y) && !closers.includes(this.closer() ?? ''))
          throw new Unreadable('this is not a shell command');
        list.nodes.push(node);
      } catch (error) {
        if (!(error instanceof Unreadable) || this.substitutions > 0) throw error;
        this.budget.text(this.at - start);
        [this.at, this.documents] = [start, []];
        let text = '';
        do text += this.take(/\n?[^\n]*/y)?.[0];
        while (text.endsWith('\\') && this.at < this.text.length);
        list.nodes.push({ kind: 'unreadable', line, reason: error.message, text });
      }
    }
    return list;
  }

  /** Reading on after an unclosed block would take its commands as if they had no condition. */
  private block(opener: string, line: number, ...closers: string[]): [Node, string] {
    const body = this.list(closers);
    const closer = this.closer();
    if (!closer) throw new LineError(line, `this "${opener}" has no "${closers[0]}"`);
    this.at += closer.length;
    return [body, closer];
  }

  private chain(): Node {
    const first = this.pipeline();
    const rest = [];
    for (let operator; (operator = this.take(/&&|\|\|/y)?.[0]);) {
      this.newlines();
      rest.push({ operator, node: this.pipeline() });
    }
    return rest.length > 0 ? { kind: 'chain', line: first.line, first, rest } : first;
  }

  private pipeline(): Node {
    const { line } = this;
    const isNegated = this.take(/![ \t]+(?=\S)/y);
    const nodes = [this.command()];
    while (this.take(/\|(?!\|)&?/y)) {
      this.newlines();
      nodes.push(this.command());
    }
    const body: Node = nodes.length > 1 ? { kind: 'pipeline', line, nodes } : nodes[0];
    return isNegated ? { kind: 'not', line, body } : body;
  }

  private command(): Node {
    const line = (this.budget.line = this.line);
    const redirections: Redirections = {};
    const body = this.budget.nested(() => this.compound(line) ?? this.simple(line, redirections));
    while (this.redirection(redirections));
    return Object.keys(redirections).length > 0 ? { kind: 'redirect', line, body, redirections } : body;
  }

  private compound(line: number): Node | undefined {
    const definition = this.take(FUNCTION);
    if (definition) {
      this.newlines();
      const body = this.take(/\{/y) ? this.block('{', line, '}')[0] : this.command();
      return { kind: 'function', line, name: definition[1] ?? definition[2], body };
    }
    if (this.take(IF)) return this.ifBlock(line);
    if (this.take(CASE)) return this.caseBlock(line);
    const loop = this.take(LOOP)?.[1];
    if (loop === 'for') return this.forLoop(line);
    if (loop) {
      const [body] = this.block(loop, line, 'do');
      const condition: Node = loop === 'until' ? { kind: 'not', line, body } : body;
      return { kind: 'while', line, condition, body: this.block(loop, line, 'done')[0] };
    }
    // Pasted JSON has braces too. A group has no condition, so it need not be closed.
    if (this.take(/\{(?=\s)(?!\s*"[^"\n]*" ?:)/y)) {
      const group = this.list(['}']);
      this.take(/\}/y);
      return group;
    }
    if (this.take(/\(\(/y)) return this.arithmeticCommand(line, /\)\)/y);
    if (this.take(/\(/y)) return { kind: 'subshell', line, body: this.substitution() };
    return this.take(/\[\[(?=\s)/y) ? this.test(line) : undefined;
  }

  private arithmeticCommand(line: number, end: RegExp): Node {
    const expression = this.arithmetic();
    this.expect(end, 'the bracket ((');
    return { kind: 'arithmetic', line, expression };
  }

  private ifBlock(line: number): Node {
    const branches: Branch[] = [];
    for (let closer = 'elif'; closer !== 'fi';) {
      const condition = closer === 'elif' ? this.block('if', line, 'then')[0] : undefined;
      const [body, next] = this.block('if', line, 'fi', 'elif', 'else');
      branches.push({ condition, body });
      closer = next;
    }
    return { kind: 'if', line, branches };
  }

  private caseBlock(line: number): Node {
    const word = this.word();
    const branches: Branch[] = [];
    this.expect(/\s+in\b/y, 'the case');
    for (this.newlines(); !this.take(/esac\b/y); this.newlines()) {
      const patterns: Word[] = [];
      this.take(/\(?[ \t]*/y);
      do patterns.push(this.word());
      while (this.take(/[ \t]*\|[ \t]*/y));
      if (!this.take(/[ \t]*\)/y)) throw new LineError(line, 'this "case" has no "esac"');
      branches.push({ condition: { kind: 'match', line, word, patterns }, body: this.list([';;', 'esac']) });
      this.take(/;;/y);
    }
    return { kind: 'if', line, branches };
  }

  private forLoop(line: number): Node {
    const body = () => {
      this.take(/[ \t]*;?/y);
      this.newlines();
      if (!this.take(/do(?=\s)/y)) throw new Unreadable('this "for" has no "do"');
      return this.block('for', line, 'done')[0];
    };
    if (this.take(/\s*\(\(/y)) {
      const [first, condition, step] = [/;/y, /;/y, /\)\)/y].map((end) => this.arithmeticCommand(line, end));
      return { kind: 'list', line, nodes: [first, { kind: 'while', line, condition, step, body: body() }] };
    }
    const [, name = '', hasList] = this.take(/[ \t]+(\w+)(\s+in\b)?/y) ?? [];
    const words = hasList ? this.words(false) : [[{ kind: 'variable', name: '@', quoted: true } as const]];
    return { kind: 'for', line, name, words, body: body() };
  }

  private words(overLines: boolean): Word[] {
    for (const words: Word[] = []; ;) {
      if (overLines) this.newlines();
      else this.blanks();
      const word = this.word();
      if (word.length === 0) return words;
      words.push(word);
    }
  }

  /** Inside `[[ ]]`, operators are words, and words are not split. */
  private test(line: number): Node {
    const words: Word[] = [[literal('[[')]];
    for (this.newlines(); !this.take(/\]\]/y); this.newlines()) {
      const operator = this.take(/&&|\|\||[()<>|]/y)?.[0];
      const word = operator ? [literal(operator)] : this.word();
      if (word.length === 0) throw new Unreadable('the bracket [[ is never closed');
      words.push(word.map((part) => ({ ...part, quoted: true })));
    }
    return { kind: 'command', line, assignments: [], words };
  }

  private simple(line: number, redirections: Redirections): Node {
    const [assignments, words] = [new Array<Assignment>(), new Array<Word>()];
    const start = this.at;
    for (;;) {
      if (this.redirection(redirections)) continue;
      const mayAssign = words.length === 0 || DECLARATIONS.includes(bareText(words[0]) ?? '');
      const name = mayAssign ? this.take(ASSIGNMENT)?.[1] : undefined;
      if (name) {
        assignments.push(this.assignment(name));
        continue;
      }
      const word = this.word();
      if (word.length === 0) break;
      words.push(word);
    }
    if (this.at === start) throw new Unreadable('this is not a shell command');
    return { kind: 'command', line, assignments, words };
  }

  private assignment(name: string): Assignment {
    const index = this.take(/\[/y) ? this.word('index') : undefined;
    const appends = this.take(/\]?(\+?)=/y)?.[1] === '+';
    if (!this.take(/\(/y)) return { name, index, appends, value: this.word() };
    const elements = this.words(true);
    this.expect(/\)/y, 'the bracket (');
    return { name, appends, value: [], elements };
  }

  private redirection(redirections: Redirections): boolean {
    this.blanks();
    const [, descriptor, operator] = this.take(/([\d&]?)(<<<|<<-?|>>|[<>]&|>\||[<>](?!\())/y) ?? [];
    if (!operator) return false;
    this.blanks();
    const target = this.word();
    if (target.length === 0) throw new Unreadable(`a file name is missing after ${operator}`);
    // A placeholder such as <address> would otherwise be read as two redirections, and vanish.
    if (operator === '<' && !bareText(target)?.includes(',') && this.sees(/(?:[ \w-]{0,40}[a-z])?>/iy))
      throw new Unreadable('a placeholder in angle brackets has to be filled in');
    if (operator === '<<<') redirections.input = [...target, literal('\n')];
    else if (operator.startsWith('<<')) {
      const delimiter = target.map((part) => (part.kind === 'text' ? part.text : '')).join('');
      if (!/^[A-Z]/.test(delimiter) && this.text[this.at] === ' ' && this.sees(/ +[a-z]/y))
        throw new Unreadable('this is not a shell command');
      redirections.input = [];
      this.documents.push({ redirections, delimiter, expands: bareText(target) !== undefined });
    } else if (operator === '<') redirections.inputFile = target;
    else if (operator.startsWith('>') && ['', '1', '&'].includes(descriptor))
      redirections.outputFile = target;
    return true;
  }
}
