import { readFileSync } from 'node:fs';
import { Validator } from '@cfworker/json-schema';

/** A function that lists what the JSON Schema in this file finds wrong with some data. */
export function validatorOf(file) {
  const validator = new Validator(JSON.parse(readFileSync(file, 'utf8')), '7');
  return (data) =>
    validator.validate(data).errors.map((error) => `${error.instanceLocation}: ${error.error}`);
}
