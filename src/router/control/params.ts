// The flat parameters of a method. The schema library would add more to a daemon's memory than these are worth.
import { InputError, parseUserInput } from '../../base/errors.js';
import { parseInteger } from '../../base/text.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import type { Params } from './client.js';

/** Throws a `RangeError` that says what is wrong with the text. */
type Parser<T = unknown> = (text: string) => T;

export function readParams<Parsers extends Record<string, Parser>>(
  params: Params,
  parsers: Parsers,
): { [Key in keyof Parsers]?: ReturnType<Parsers[Key]> } {
  const given = Object.entries(params).filter(([, value]) => value !== null && value !== undefined);
  const values = given.map(([key, value]) => {
    if (!Object.hasOwn(parsers, key)) throw new InputError(describeUnknown('key', key, Object.keys(parsers)));
    if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'boolean')
      throw new InputError(`${key}: expected a single value`);
    return [key, parseUserInput(key, () => parsers[key](String(value)))];
  });
  return Object.fromEntries(values) as ReturnType<typeof readParams<Parsers>>;
}

export function wholeNumber(min: number, max: number): Parser<number> {
  return (text) => parseInteger(text, min, max);
}

/** In any letter case, unless that tells two of the words apart. */
export function oneOf<Word extends string>(what: string, words: readonly Word[]): Parser<Word> {
  return (text) => {
    const alike = words.filter((own) => own.toLowerCase() === text.toLowerCase());
    const word = alike.length === 1 ? alike[0] : alike.find((own) => own === text);
    if (word === undefined) throw new RangeError(describeUnknown(what, text, words));
    return word;
  };
}
