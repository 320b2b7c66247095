// The conditions of `test`, `[` and `[[`.
import type { Doubt } from '../words.js';
import type { Budget } from './budget.js';
import { matches, matchesExpression } from './patterns.js';
import { isUnknown, unknown } from './unknown.js';

/** Whether a command succeeds, or why that is not known. */
export type Status = boolean | Doubt;

const COMPARISONS = new Map<string, (a: number, b: number) => boolean>([
  ['-eq', (a, b) => a === b],
  ['-ne', (a, b) => a !== b],
  ['-lt', (a, b) => a < b],
  ['-le', (a, b) => a <= b],
  ['-gt', (a, b) => a > b],
  ['-ge', (a, b) => a >= b],
]);

export const not = (status: Status): Status => (typeof status === 'boolean' ? !status : status);

/** `decisive` settles the result by itself: true for "or", and false for "and". */
export function combine(statuses: readonly Status[], decisive: boolean): Status {
  if (statuses.includes(decisive)) return decisive;
  const doubts = statuses.filter((status) => typeof status !== 'boolean');
  return doubts.find(({ value }) => value !== undefined) ?? doubts.at(0) ?? !decisive;
}

export function matchStatus(text: string, pattern: string, budget: Budget): Status {
  if (pattern === '*') return true;
  const value = [text, pattern].find(isUnknown);
  const result = value === undefined ? matches(text, pattern, budget) : undefined;
  return result ?? { line: budget.line, value: value ?? unknown('the match of the pattern') };
}

export function testStatus(args: readonly string[], withPatterns: boolean, budget: Budget): Status {
  const { line } = budget;
  const inner = (words: readonly string[]) => budget.nested(() => testStatus(words, withPatterns, budget));
  const unsupported = { line, value: args.find(isUnknown) ?? unknown('the result of the test') };
  if (args.includes('(')) return unsupported;
  for (const operators of args.length > 3
    ? [
        ['||', '-o'],
        ['&&', '-a'],
      ]
    : []) {
    const at = args.findIndex((word, i) => i > 0 && operators.includes(word));
    if (at > 0) return combine([inner(args.slice(0, at)), inner(args.slice(at + 1))], operators[0] === '||');
  }
  const [first = '', second, third] = args;
  if (first === '!' && args.length > 1) return not(inner(args.slice(1)));
  if (args.length === 2 && /^-[a-mo-yL]$/.test(first)) return { line };
  if (args.some(isUnknown) || args.length > 3) return unsupported;
  if (args.length < 2) return first !== '' && (withPatterns || !/^-[a-mo-y]$/.test(first));
  if (args.length === 2)
    return first === '-z' || first === '-n' ? (second === '') === (first === '-z') : false;
  if (['=', '==', '!='].includes(second)) {
    const isEqual = withPatterns ? matchStatus(first, third, budget) : first === third;
    return second === '!=' ? not(isEqual) : isEqual;
  }
  if (second === '=~') return matchesExpression(first, third, budget) ?? unsupported;
  const areNumbers = [first, third].every((word) => /^-?\d+$/.test(word));
  return (areNumbers ? COMPARISONS.get(second)?.(Number(first), Number(third)) : undefined) ?? unsupported;
}
