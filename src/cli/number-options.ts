// Parses integer and duration options.
import { InputError, parseUserInput } from '../base/errors.js';
import { parseInteger } from '../base/text.js';

export function integerOption(name: string, text: string, min: number, max: number): number {
  return parseUserInput(name, () => parseInteger(text, min, max));
}

/** Takes seconds, and gives milliseconds. */
export function durationOption(name: string, text: string, maxMilliseconds: number): number {
  const milliseconds = /^\d*\.?\d+$/.test(text) ? Math.round(Number(text) * 1000) : 0;
  if (milliseconds >= 1 && milliseconds <= maxMilliseconds) return milliseconds;
  throw new InputError(`${name}: "${text}" is not a time from 0.001 to ${maxMilliseconds / 1000} seconds`);
}
