// Shell patterns such as `eth*`, and the operators of `${NAME...}` that edit a value.
import type { Budget } from './budget.js';

const MAX_COMPARISONS = 1 << 20;

/** Nothing if the pattern is beyond this, or would take too long on a text of that length. */
function compile(pattern: string, length: number, budget: Budget): string | undefined {
  const cost = pattern.length * (length + 1) ** pattern.split('*').length;
  if (cost > MAX_COMPARISONS || pattern.length > 1000 || pattern.includes('[:')) return undefined;
  budget.text(cost >> 4);
  const source = pattern.replace(/\[[!^]?[\w.:-]+\]|\W/g, (token) => {
    if (token.length > 1) return token.replace('[!', '[^');
    return token === '*' ? '[^]*' : token === '?' ? '[^]' : `\\${token}`;
  });
  // A range that runs backward is no regular expression.
  const ranges = [...source.matchAll(/(?=([^\\[])-([^\]]))/g)];
  return ranges.some(([, first, last]) => first > last) ? undefined : source;
}

export function matches(text: string, pattern: string, budget: Budget): boolean | undefined {
  if (!/[*?[]/.test(pattern)) return text === pattern;
  const source = compile(pattern, text.length, budget);
  return source === undefined ? undefined : new RegExp(`^${source}$`).test(text);
}

/** For `=~`. Nothing unless the expression is simple enough to be sure of its meaning and its cost. */
export function matchesExpression(text: string, expression: string, budget: Budget): boolean | undefined {
  if (
    expression.length > 200 ||
    !/^\^?(?:(?:[\w:./-]|\[\^?(?:[\w:.]|0-9|a-f|a-z|A-F|A-Z)+\])[*+]?)*\$?$/.test(expression)
  )
    return undefined;
  const cost = expression.length * (text.length + 1) ** expression.split(/[*+]/).length;
  if (cost > MAX_COMPARISONS) return undefined;
  budget.text(cost >> 4);
  return new RegExp(expression).test(text);
}

/** Nothing for an operator that is not supported. */
export function edit(text: string, operator: string, operand: string, budget: Budget): string | undefined {
  if (operator === '^^') return text.toUpperCase();
  if (operator === ',,') return text.toLowerCase();
  if (operator === ':') {
    const [, start, length] = /^ *(-?\d+)(?::(\d+))?$/.exec(operand) ?? [];
    return start && text.slice(Number(start)).slice(0, length ? Number(length) : undefined);
  }
  const [pattern, replacement = ''] = operator.startsWith('/') ? operand.split(/\/(.*)/s) : [operand];
  const source = /^[#%]|^$/.test(pattern) ? undefined : compile(pattern, text.length, budget);
  if (source === undefined || operator === '') return undefined;
  if (operator.startsWith('/')) {
    budget.text(replacement.length * text.length);
    return text.replace(new RegExp(source, operator === '//' ? 'g' : ''), () => replacement);
  }
  const whole = new RegExp(`^${source}$`);
  const fromStart = operator.startsWith('#');
  for (let i = 0; i <= text.length; i++) {
    const length = operator.length === 1 ? i : text.length - i;
    const cut = fromStart ? length : text.length - length;
    const [head, tail] = [text.slice(0, cut), text.slice(cut)];
    if (whole.test(fromStart ? head : tail)) return fromStart ? tail : head;
  }
  return text;
}
