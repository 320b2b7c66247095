// Expands the words of a command as the shell would: braces, variables, arithmetic and substitutions.
import { calculate } from './arithmetic.js';
import type { Budget } from './budget.js';
import { edit } from './patterns.js';
import { literal, type Assignment, type Expansion, type Node, type Part, type Word } from './syntax.js';
import { isUnknown, unknown } from './unknown.js';
import { scalar, type Value, type Variables } from './variables.js';

const BRACES = /\{(?:(-?\d{1,9})\.\.(-?\d{1,9})|([^{},]*,[^{}]*))\}/;

interface Host {
  readonly variables: Variables;
  readonly budget: Budget;
  /** What the commands would print, if that can be known. */
  outputOf(body: Node): string | undefined;
  warn(message: string): void;
}

export class Expander {
  constructor(private readonly host: Host) {}

  /** A word that is not split, such as the value of an assignment. */
  text(word: Word = []): string {
    return word.map((part) => this.values(part).join(' ')).join('');
  }

  fields(words: readonly Word[]): string[] {
    return words.flatMap((word) => this.withoutBraces(word)).flatMap((word) => this.split(word));
  }

  calculate(expression: Word): string {
    return calculate(this.text(expression), this.host.variables, this.host.budget);
  }

  /** The pieces of a text between the characters of `$IFS`. */
  pieces(text: string): string[] {
    const separators = this.host.variables.get('IFS')?.get('0') ?? ' \t\n';
    if (separators === '') return [text];
    const escaped = separators.slice(0, 20).replace(/\W/g, '\\$&');
    return text.split(new RegExp(`[${escaped}]${/\S/.test(separators) ? '' : '+'}`));
  }

  assign({ name, index, appends, value, elements }: Assignment): Value {
    const { variables, budget } = this.host;
    const keeps = elements ? appends : true;
    const texts = elements ? this.fields(elements) : [this.text(value)];
    const result: Value = new Map(keeps ? variables.get(name) : []);
    budget.text(result.size);
    for (const text of texts) {
      const [, ownKey, rest] = (elements && /^\[([^\]]+)\]=(.*)/s.exec(text)) ?? [];
      const key = elements ? (ownKey ?? String(result.size)) : this.key(name, index);
      if (isUnknown(key)) return variables.set(name, scalar(key));
      result.set(key, elements ? (rest ?? text) : (appends ? (result.get(key) ?? '') : '') + text);
    }
    return variables.set(name, result);
  }

  private key(name: string, index: Word | undefined): string {
    if (!index) return '0';
    return this.host.variables.associative.has(name) ? this.text(index) : this.calculate(index);
  }

  private withoutBraces(word: Word): Word[] {
    const { budget } = this.host;
    const at = word.findIndex((part) => part.kind === 'text' && !part.quoted && BRACES.test(part.text));
    const part = word[at];
    const match = part?.kind === 'text' && BRACES.exec(part.text);
    if (!match) return [word];
    const [whole, first, last, list] = match;
    const distance = Number(last) - Number(first);
    const count = list ? list.split(',').length : Math.abs(distance) + 1;
    budget.step(count);
    budget.text(count * (part.text.length + word.length));
    const width = /^0\d/.test(first) ? first.length : 0;
    const number = (i: number) => String(Number(first) + i * Math.sign(distance)).padStart(width, '0');
    return (list?.split(',') ?? Array.from({ length: count }, (_, i) => number(i))).flatMap((item) => {
      const text = part.text.slice(0, match.index) + item + part.text.slice(match.index + whole.length);
      return budget.nested(() => this.withoutBraces(word.with(at, literal(text, false))));
    });
  }

  private split(word: Word): string[] {
    const fields: string[] = [];
    let isOpen = false;
    for (const part of word) {
      const isWhole = part.quoted || part.kind === 'text';
      const values = this.values(part);
      (isWhole ? values : values.flatMap((value) => this.pieces(value))).forEach((piece, i) => {
        if (i > 0) isOpen = false;
        if (isOpen) fields[fields.length - 1] += piece;
        else if (isWhole || piece !== '') isOpen = fields.push(piece) > 0;
      });
    }
    return fields;
  }

  /** One value, or one for each element of `$@` or an array. */
  private values(part: Part): string[] {
    let values: string[];
    if (part.kind === 'text') values = [part.text];
    else if (part.kind === 'arithmetic') values = [this.calculate(part.expression)];
    else if (part.kind === 'variable') values = this.host.budget.nested(() => this.variable(part));
    else values = [this.host.outputOf(part.body)?.trimEnd() ?? unknown(part.label)];
    this.host.budget.text(values.reduce((sum, { length }) => sum + length + 1, 0));
    return values;
  }

  /** Nothing if the script never sets the variable, so that it would come from outside. */
  private lookUp({ name, prefix, index }: Expansion): string[] | undefined {
    const { variables } = this.host;
    const args = variables.arguments;
    const all = (values: string[], sign: string) =>
      prefix === '#' ? [String(values.length)] : sign === '*' ? [values.join(' ')] : values;
    if (name === '?') return [variables.status];
    if (name === '#') return args && [String(args.length)];
    if (name === '@' || name === '*') return args && all(args, name);
    const value = /^[1-9]\d*$/.test(name)
      ? args && scalar(args[Number(name) - 1] ?? '')
      : variables.get(name);
    if (!value) return undefined;
    const sign = index?.length === 1 && index[0].kind === 'text' ? index[0].text : '';
    const first = value.get('0') ?? '';
    if (value.size === 1 && isUnknown(first)) return [first];
    if (sign === '@' || sign === '*') return all([...(prefix === '!' ? value.keys() : value.values())], sign);
    const key = this.key(name, index);
    const text = isUnknown(key)
      ? key
      : (value.get(key.startsWith('-') ? String(value.size + Number(key)) : key) ?? '');
    if (!prefix || isUnknown(text)) return [text];
    return prefix === '#' ? [String(text.length)] : this.lookUp({ kind: 'variable', name: text });
  }

  private variable(expansion: Expansion): string[] {
    const { name, operator, operand } = expansion;
    const found = this.lookUp(expansion);
    const values = found ?? [unknown(`$${name}`)];
    if (operator === undefined || operator.endsWith('?')) return values;
    if (/[-=+]$/.test(operator)) {
      if (found?.some(isUnknown)) return found;
      const mayBeEmpty = !operator.startsWith(':') && !/^\d/.test(name);
      const isSet = found !== undefined && (found.join('') !== '' || mayBeEmpty);
      if (!found)
        this.host.warn(`$${name} is assumed to be unset; to give it a value, use --set ${name}=VALUE`);
      if (operator.endsWith('+')) return [isSet ? this.text(operand) : ''];
      if (isSet) return found;
      const fallback = this.text(operand);
      if (operator.endsWith('=')) this.host.variables.set(name, scalar(fallback));
      return [fallback];
    }
    const argument = this.text(operand);
    if (name === '@' && found && operator === ':' && /^[1-9]$/.test(argument))
      return found.slice(Number(argument) - 1);
    const isSlice = operator === ':' && (name === '@' || expansion.index !== undefined);
    return values.map(
      (value) =>
        [value, argument].find(isUnknown) ??
        (isSlice ? undefined : edit(value, operator, argument, this.host.budget)) ??
        unknown(`\${${name}${operator}...}`),
    );
  }
}
