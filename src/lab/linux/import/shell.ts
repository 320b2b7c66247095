// Pasted text into statements: as much of a shell as such text needs. Nothing is ever run.
import { LineError, type Statement } from './words.js';

/** `$ `, `root@r1:~# `, `[me@r1 ~]$ `, or a Markdown fence. A lone `#` is a comment. */
const PROMPT = /^\s*(```.*|(\[?[\w.-]+@[^#$]*[#$]|\$)( |$))/;
/** A comment, a separator, a redirection, a word, or else a quote that is never closed. */
const TOKEN = /#.*|&&|\|\||[;|]|\d?>>?\s*&?[^\s;|&]+|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;|&>'"\\])+|\S/g;
const PIECE = /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)|([^'"\\]+)/g;

function* logicalLines(text: string): Generator<{ line: number; text: string }> {
  const lines = text.replaceAll('\u00a0', ' ').split(/\r\n?|\n/);
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    let joined = lines[i].replace(PROMPT, '');
    // A terminal shows "> " before a continuation line.
    while (!/^\s*#/.test(joined) && joined.trimEnd().endsWith('\\') && i + 1 < lines.length)
      joined = joined.trimEnd().slice(0, -1) + lines[++i].replace(/^> /, '');
    yield { line, text: joined };
  }
}

function unquote(token: string, variables: ReadonlyMap<string, string>, line: number): string[] {
  const expand = (text: string) =>
    text.replace(
      /\\([$"\\`])|\$\{(\w+)\}|\$(\w+)|\$[({]|`/g,
      (whole, escaped?: string, a?: string, b?: string) => {
        const value = escaped ?? variables.get(a ?? b ?? '');
        if (value === undefined)
          throw new LineError(line, `${whole} has no value here; write the value itself`);
        return value;
      },
    );
  const pieces = [...token.matchAll(PIECE)].map(
    ([, single, double, escaped, bare]) => single ?? escaped ?? expand(double ?? bare),
  );
  // A variable by itself may hold several words, such as "ip -n r1".
  return /^\$\{?\w+\}?$/.test(token) ? pieces[0].split(/\s+/).filter(Boolean) : [pieces.join('')];
}

export function shellStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  const variables = new Map<string, string>();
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
      const [, name, value] = (!current && /^(\w+)=(.*)/.exec(words[0])) || [];
      if (name) variables.set(name, value);
      else if (current) current.words.push(...words);
      else statements.push((current = { line, words, fedBy }));
    }
  }
  return statements;
}
