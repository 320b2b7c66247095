// Splits pasted shell text into statements, with quoting and variables. Nothing is ever run.
import { LineError, type Statement } from './words.js';

/** `$ `, `root@r1:~# `, `[me@r1 ~]$ `, or a Markdown fence. A lone `#` is a comment. */
const PROMPT = /^\s*(```.*|(\[?[\w.-]+@[^#$]*[#$]|\$)( |$))/;
/** A comment, a separator, a redirection, a word, or else a quote that is never closed. */
const TOKEN = /#.*|&&|\|\||[;|]|\d?>>?\s*&?[^\s;|&]+|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;|&>'"\\])+|\S/g;
const PIECE = /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)|([^'"\\]+)/g;
const MAX_LINE = 1 << 20;
/** Beyond the length of the input itself. */
const MAX_EXPANDED = 16 << 20;

function* logicalLines(text: string): Generator<{ line: number; text: string }> {
  const lines = text.replaceAll('\u00a0', ' ').split(/\r\n?|\n/);
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    const pieces = [lines[i].replace(PROMPT, '')];
    const isComment = /^\s*#/.test(pieces[0]);
    for (let last; !isComment && (last = pieces[pieces.length - 1].trimEnd()).endsWith('\\');) {
      if (++i === lines.length) break;
      // A terminal shows "> " before a continuation line.
      pieces.splice(-1, 1, last.slice(0, -1), lines[i].replace(/^> /, ''));
    }
    const joined = pieces.join('');
    if (joined.length > MAX_LINE) throw new LineError(line, `a line may have ${MAX_LINE} characters`);
    yield { line, text: joined };
  }
}

/** A few lines such as A=$A$A would fill any memory, so what the variables stand for is counted. */
class Variables {
  readonly values = new Map<string, string>();
  private left: number;

  constructor(inputLength: number) {
    this.left = MAX_EXPANDED + inputLength;
  }

  expand(text: string, line: number): string {
    return text.replace(
      /\\([$"\\`])|\$\{(\w+)\}|\$(\w+)|\$[({]|`/g,
      (whole, escaped?: string, a?: string, b?: string) => {
        const value = escaped ?? this.values.get(a ?? b ?? '');
        if (value === undefined)
          throw new LineError(line, `${whole} has no value here; write the value itself`);
        if ((this.left -= value.length) < 0)
          throw new LineError(line, `variables expand to more than ${MAX_EXPANDED >> 20} MiB by this line`);
        return value;
      },
    );
  }
}

function unquote(token: string, variables: Variables, line: number): string[] {
  const pieces = [...token.matchAll(PIECE)].map(
    ([, single, double, escaped, bare]) => single ?? escaped ?? variables.expand(double ?? bare, line),
  );
  // A variable by itself may hold several words, such as "ip -n r1".
  return /^\$\{?\w+\}?$/.test(token) ? pieces[0].split(/\s+/).filter(Boolean) : [pieces.join('')];
}

export function shellStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  const variables = new Variables(text.length);
  for (const { line, text: command } of logicalLines(text)) {
    // `ip route show` gives each path of a route a line of its own.
    let current = /^\s*nexthop\s/.test(command) ? statements.at(-1) : undefined;
    let fedBy: Statement | undefined;
    for (const [token] of command.matchAll(TOKEN)) {
      if (token.startsWith('#') || /^\d?>/.test(token)) continue;
      if (['&&', '||', ';', '|', '&'].includes(token)) {
        [fedBy, current] = [token === '|' ? current : undefined, undefined];
        continue;
      }
      if (token === '"' || token === "'") throw new LineError(line, `the quote ${token} is never closed`);
      if (!current && ['export', 'readonly'].includes(token)) continue;
      const words = unquote(token, variables, line);
      if (words.length === 0) continue;
      const [, name, value] = (!current && /^(\w+)=(.*)/.exec(words[0])) || [];
      if (name) variables.values.set(name, value);
      else if (current) for (const word of words) current.words.push(word);
      else statements.push((current = { line, words, fedBy }));
    }
  }
  return statements;
}
