// The output of `ip -j route`, turned back into the words of `ip route`. It is read token by token, because
// a route can have a key twice: "table" is both End.T's and the route's own.
import { MAX_DEPTH, TOO_DEEP } from '../../config/yaml/limits.js';
import { LineError, type Statement } from './words.js';

const TOKEN = /"(?:\\.|[^"\\\n])*"(\s*:)?|[[\]{}\n]|[\w.+-]+|[^\s,]/g;
const CLOSERS = new Map(Object.entries({ '[': ']', '{': '}' }));

/** The keys whose word is another one, or none. */
const WORDS = new Map([
  ['dst', ['to']],
  ['gateway', ['via']],
  ['prefsrc', ['src']],
  ...['type', 'flags', 'family', 'host', 'encap_type', 'metrics', 'nexthops'].map(
    (key): [string, string[]] => [key, []],
  ),
]);

export function isJson(text: string): boolean {
  return /^\s*(\{|\[\s*[{\]])/.test(text);
}

function textOf(token: string, line: number): string {
  try {
    return String(JSON.parse(token));
  } catch {
    throw new LineError(line, `not valid JSON: ${token.slice(0, 40)} is unexpected`);
  }
}

/** Several lists may follow each other, as from `ip -j route; ip -j -6 route`. */
export function jsonStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  const open: { closer: string; key: string }[] = [];
  let [line, key] = [1, ''];
  for (const [token, colon] of text.trimEnd().matchAll(TOKEN)) {
    const inRoute = open.some(({ closer }) => closer === '}');
    const words = inRoute ? statements[statements.length - 1].words : [];
    const closer = CLOSERS.get(token);
    if (token === '\n') line++;
    else if (colon) {
      key = textOf(token.slice(0, -colon.length), line);
      words.push(...(WORDS.get(key) ?? [key]));
    } else if (closer) {
      if (closer === '}' && !inRoute) statements.push({ line, words: [], listing: { implied: [] } });
      if (open.at(-1)?.key === 'nexthops') words.push('nexthop');
      if (key === 'segs') words.push('[');
      if (open.push({ closer, key }) > MAX_DEPTH) throw new LineError(line, TOO_DEEP);
      key = '';
    } else if (token === open.at(-1)?.closer) {
      if (open.pop()?.key === 'segs') words.push(']');
      key = '';
    } else if (inRoute) words.push(textOf(token, line));
    else throw new LineError(line, `not the output of "ip -j route": ${token.slice(0, 40)} is unexpected`);
  }
  if (open.length > 0) throw new LineError(line, 'not valid JSON: it is cut short');
  const stray = statements.find(({ words }) => !words.includes('to'));
  if (stray) throw new LineError(stray.line, 'not the output of "ip -j route": this has no "dst"');
  return statements;
}
