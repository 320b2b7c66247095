import { text } from 'node:stream/consumers';
import { parseSource } from '../router/config/source.js';
import { isMapping } from '../router/config/values.js';
import { InputError } from '../wire/errors.js';
import { ask, type ControlOptions } from './control.js';
import { print, printJson } from './output.js';

export default async function api(
  method: string,
  given: string | undefined,
  options: ControlOptions & { router?: string },
): Promise<void> {
  const params = readParams(given === '-' ? await text(process.stdin) : (given ?? '{}'));
  if (!isMapping(params))
    throw new InputError('the parameters must be keys and values, as in {"topic":"sids"}');
  const onEvent = (event: string, data: unknown) => print(JSON.stringify({ event, data }));
  printJson(await ask(options.router, options, method, params, { onEvent }));
}

/** JSON keeps its numbers and booleans, which the reader of YAML would turn into text. */
function readParams(given: string): unknown {
  try {
    return JSON.parse(given);
  } catch {
    return parseSource(given, 'parameters').data;
  }
}
