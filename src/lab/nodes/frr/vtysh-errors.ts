// What vtysh says of a line that it refuses, without the secret that the line may hold.
import type { ProgramResult } from '../../run/programs.js';

/** In FRR's commands, a secret comes after one of these words. */
const UP_TO_SECRET = /^.*?(?:passw|secret|key|auth|community|md5)\S*/i;

export function describeRefusal(
  node: string,
  lines: readonly string[],
  { stdout, stderr }: ProgramResult,
): string {
  const number = Number(/^line (\d+):/m.exec(stderr)?.[1]);
  const line = (lines[number - 1] as string | undefined)?.trim();
  const said = `${stdout}\n${stderr}`.split('\n').filter((own) => own.trim() && !own.startsWith('line '));
  if (line === undefined)
    return `vtysh could not configure ${node}: ${said.map(withoutSecret).join(': ') || 'it gave no reason'}`;
  const unknown = new RegExp(`^line ${number}: (% [A-Za-z ]+)`, 'm').exec(stderr)?.[1];
  // A daemon's reason may quote the value alone, and does not say which line it is about.
  const quotesSecret = [...stderr.matchAll(/^line (\d+):/gm)].some(([, at]) =>
    UP_TO_SECRET.test(lines[Number(at) - 1] ?? ''),
  );
  const reasons = unknown ? [unknown] : quotesSecret ? [] : said.map(withoutSecret);
  return `FRR refused a line for ${node}: ${[withoutSecret(line), ...reasons].join(': ')}`;
}

function withoutSecret(line: string): string {
  const [start = line] = UP_TO_SECRET.exec(line) ?? [];
  return start === line ? line : `${start} ...`;
}
