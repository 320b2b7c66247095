// The integer arithmetic of `$(( ))`.
import type { Budget } from './budget.js';
import { isUnknown, unknown } from './unknown.js';
import { scalar, type Variables } from './variables.js';

type Operation = (a: bigint, b: bigint) => bigint | boolean;

/** From the loosest binding to the tightest. */
const LEVELS: Record<string, Operation>[] = [
  { '||': (a, b) => a !== 0n || b !== 0n },
  { '&&': (a, b) => a !== 0n && b !== 0n },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b },
  { '<<': (a, b) => a << (b & 63n), '>>': (a, b) => a >> (b & 63n) },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / divisor(b), '%': (a, b) => a % divisor(b) },
];
const OPERATORS = new Map(
  LEVELS.flatMap((own, level) => Object.entries(own).map(([token, apply]) => [token, { level, apply }])),
);
const NAME = /^[a-z_]\w*$/i;

/** Its message is the unknown value that the expression has. */
class NotComputable extends Error {
  constructor(text = '') {
    super(isUnknown(text) ? text : unknown('$((...))'));
  }
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new NotComputable();
  return value;
}

/** As in C, a leading zero means octal. */
export function parseInteger(text: string): bigint | undefined {
  const [, sign, digits] =
    /^\s*(-?)(0x[\da-f]{1,16}|0[0-7]{0,21}|(?:10#\d|[1-9])\d{0,18})\s*$/i.exec(text) ?? [];
  if (!digits) return undefined;
  return BigInt(digits.replace(/^0(?=\d)/, '0o').replace('10#', '')) * (sign ? -1n : 1n);
}

/** Gives a number as text, or an unknown value. */
export function calculate(expression: string, variables: Variables, budget: Budget): string {
  const tokens = expression.match(/[\w#]+|\+\+|--|&&|\|\||<<|>>|[-+*/%=!<>]=|\S/g) ?? ['0'];
  let at = 0;
  const accept = (token: string) => tokens[at] === token && ++at > 0;
  const store = (name: string, value: bigint) => (variables.set(name, scalar(String(value))), value);
  const combine = (token: string, a: bigint, b: bigint) =>
    BigInt.asIntN(64, BigInt(OPERATORS.get(token)?.apply(a, b) ?? b));

  function valueOf(token: string): bigint {
    const value = NAME.test(token) ? variables.get(token) : scalar(token);
    const text = value ? value.get('0') || '0' : unknown(`$${token}`);
    const number = parseInteger(text);
    if (number === undefined) throw new NotComputable(text);
    return number;
  }

  function operand(): bigint {
    const token = tokens[at++] ?? '?';
    const inner = () => budget.nested(operand);
    if (token === '-' || token === '+') return combine(token, 0n, inner());
    if (token === '!') return BigInt(inner() === 0n);
    if (token === '++' || token === '--') return store(tokens[at], combine(token[0], inner(), 1n));
    if (token === '(') {
      const value = binary(0);
      if (!accept(')')) throw new NotComputable();
      return value;
    }
    const next = NAME.test(token) ? (tokens[at] ?? '') : '';
    if (/^[-+*/%]?=$/.test(next) && accept(next))
      return store(token, combine(next[0], next === '=' ? 0n : valueOf(token), binary(0)));
    const value = valueOf(token);
    if (/^(\+\+|--)$/.test(next) && accept(next)) store(token, combine(next[0], value, 1n));
    return value;
  }

  function binary(level: number): bigint {
    let value = budget.nested(operand);
    for (let found; (found = OPERATORS.get(tokens[at])) && found.level >= level;)
      value = combine(tokens[at++], value, binary(found.level + 1));
    return value;
  }

  try {
    if (isUnknown(expression)) throw new NotComputable(expression);
    let value = binary(0);
    while (accept(',')) value = binary(0);
    if (at < tokens.length) throw new NotComputable();
    return String(value);
  } catch (error) {
    if (!(error instanceof NotComputable)) throw error;
    // An assignment that could not be made must not leave the old value.
    tokens.forEach((token, i) => {
      const changes =
        /^([-+*/%]?=|\+\+|--)$/.test(tokens[i + 1] ?? '') || /^(\+\+|--)$/.test(tokens[i - 1] ?? '');
      if (changes && NAME.test(token)) variables.set(token, scalar(error.message));
    });
    return error.message;
  }
}
