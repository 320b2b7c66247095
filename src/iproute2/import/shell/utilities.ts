// The standard programs whose output follows from their arguments and input alone. They are computed, not run.
import { parseInteger } from './arithmetic.js';
import type { Budget } from './budget.js';
import { isUnknown } from './unknown.js';

/** Gives nothing for a use that is not supported. */
type Utility = (args: string[], input: string | undefined, budget: Budget) => string | undefined;

const unescape = (text: string) => text.replaceAll('\\n', '\n').replaceAll('\\t', '\t');

const echo: Utility = (args) => {
  const start = args.findIndex((word) => !/^-[neE]+$/.test(word));
  const options = args.slice(0, start < 0 ? undefined : start).join('');
  const text = start < 0 ? '' : args.slice(start).join(' ');
  return (options.includes('e') ? unescape(text) : text) + (options.includes('n') ? '' : '\n');
};

const printf: Utility = ([format = '', ...args], _, budget) => {
  let [output, at, isSupported] = ['', 0, !format.startsWith('-')];
  const convert = (whole: string, flag: string, width: string, type: string) => {
    if (whole === '%%') return '%';
    const value = args[at++] ?? '';
    const number = parseInteger(value || '0');
    if (isUnknown(value)) return value;
    isSupported &&= type === 's' || (/[diuxX]/.test(type) && number !== undefined && number >= 0n);
    const digits = type === 's' ? value : (number ?? 0n).toString(/x/i.test(type) ? 16 : 10);
    const text = type === 'X' ? digits.toUpperCase() : digits;
    return flag === '-' ? text.padEnd(Number(width)) : text.padStart(Number(width), flag || ' ');
  };
  do {
    const piece = unescape(format).replace(/%([-0]?)(\d{0,2})(.?)/g, convert);
    budget.text(piece.length + format.length);
    output += piece;
  } while (at > 0 && at < args.length);
  return isSupported ? output : undefined;
};

const seq: Utility = (args, _, budget) => {
  if (args.length === 0 || args.length > 3 || !args.every((word) => /^-?\d{1,9}$/.test(word)))
    return undefined;
  const numbers = args.map(Number);
  const [first, step] = [args.length > 1 ? numbers[0] : 1, args.length > 2 ? numbers[1] : 1];
  if (step === 0) return undefined;
  const length = Math.max(0, Math.floor((numbers[args.length - 1] - first) / step) + 1);
  budget.text(8 * length);
  return Array.from({ length }, (_, i) => `${first + i * step}\n`).join('');
};

const cut: Utility = (args, input) => {
  const [, delimiter, field] = /^-d ?(.) -f ?([1-9]\d?)$/.exec(args.join(' ')) ?? [];
  if (!field || input === undefined || isUnknown(input)) return undefined;
  return input.replace(/.+/g, (line) =>
    line.includes(delimiter) ? (line.split(delimiter)[Number(field) - 1] ?? '') : line,
  );
};

export const UTILITIES = new Map<string, Utility>(
  Object.entries({
    echo,
    printf,
    seq,
    cut,
    cat: (args, input) => (args.length === 0 ? input : undefined),
    tee: (_, input) => input,
    basename: (args) =>
      args.length === 1 && !isUnknown(args[0]) ? args[0].split('/').findLast(Boolean) : undefined,
    // `ip` changes nothing unless root runs it.
    id: (args) => (args.join() === '-u' ? '0\n' : undefined),
    whoami: () => 'root\n',
  } satisfies Record<string, Utility>),
);
