// Turns text that was pasted from a terminal or a web page into a script with the same line numbers.
import { jsonStatements } from '../json.js';
import { LineError } from '../words.js';
import { withoutMarks } from './unknown.js';

/** The group is the host's name. A lone `#` is a comment. */
const PROMPTS = [
  /^\[[\w.-]+@([\w.-]+)[^\]]{0,200}\] ?[#$%] ?/, // [me@r1 ~]$
  /^[\w.-]+@([\w.-]+)(?:[: ][^#$]{0,200})?[#$](?: |$|(?=ip |sudo ))/, // root@r1:~#
  /^[\w.-]+@([\w.-]+) \S{1,200} %(?: |$)/, // me@r1 ~ %
  /^(?:ba|z|a)?sh-[\d.]+[#$] ?/, // bash-5.1#
  /^([a-z][\w.-]*)(?::[~/][^\s#$]*|\([\w-]+\))?[#$](?: |$|(?=ip |sudo ))/i, // r1:/#, r1#
  /^[~/](?: |[^\s#$]*)[#$](?: |$)/, // / #, ~ $
  /^[~/][\w./-]* [#$](?:$| (?=ip |sysctl ))/, // /etc/frr # ip, which would otherwise be a program and a comment
  /^(?:mininet|containernet)> ([\w.-]+) /,
  /^[$%❯](?: |$)/,
];
/** A Python environment or a chroot, before the prompt. */
const ENVIRONMENT = /^\([\w.-]+\) ?(?=[\w[])/;
// eslint-disable-next-line no-control-regex
const COLORS = /\x1b\[[\d;?]*[a-zA-Z]/g;
const MAX_LINE = 1 << 20;

export interface Transcript {
  readonly script: string;
  /** The lines that had a prompt, each with the host that it names. */
  readonly prompts: ReadonlyMap<number, string | undefined>;
}

/** The output of `ip -j route` between two prompts becomes listed routes. */
function replaceJson(lines: string[], start: number, end: number): void {
  const block = lines.slice(start, end).join('\n');
  if (!/^\s*\[\s*\{\s*"(dst|type)"/.test(block)) return;
  lines.fill('', start, end);
  try {
    for (const { line, words } of jsonStatements(block))
      lines[start + line - 1] += `${words.map((word) => `'${word.replace(/['\n]/g, '')}'`).join(' ')};`;
  } catch (error) {
    throw error instanceof LineError ? new LineError(start + error.line, error.message) : error;
  }
}

export function readTranscript(text: string): Transcript {
  const lines = withoutMarks(text)
    .replace(COLORS, '')
    .replaceAll('\u00a0', ' ')
    .split(/\r\n?|\n/);
  const prompts = new Map<number, string | undefined>();
  let [start, length, continued] = [0, 0, false];
  lines.forEach((line, i) => {
    if (!continued) [start, length] = [i, 0];
    const bare = line.trimStart().replace(ENVIRONMENT, '');
    const prompt = continued ? undefined : PROMPTS.find((pattern) => pattern.test(bare))?.exec(bare);
    if (prompt) prompts.set(i + 1, prompt[1]);
    if (prompt) line = bare.slice(prompt[0].length);
    else if (bare.startsWith('```')) line = '';
    // A terminal shows "> " before each further line of a command.
    else if (continued || prompts.size > 0) line = line.replace(/^> /, '');
    continued = line.trimEnd().endsWith('\\') && !bare.startsWith('#');
    lines[i] = continued ? line.trimEnd() : line;
    if ((length += line.length) > MAX_LINE)
      throw new LineError(start + 1, `a line may have ${MAX_LINE} characters`);
  });
  [...prompts.keys()].forEach((line, i, all) =>
    replaceJson(lines, line, (all.at(i + 1) ?? lines.length + 1) - 1),
  );
  return { script: lines.join('\n'), prompts };
}
