// `srv6d api`: calls one method of the control API.
import { InputError } from '../../base/errors.js';
import { readTextStream } from '../../config/yaml/encodings.js';
import { holdsSecret } from '../../config/yaml/secrets.js';
import { parseSource, sourceOf } from '../../config/yaml/source.js';
import { isMapping } from '../../config/yaml/values.js';
import { print, printJson, printWarning } from '../output.js';
import { callRouter, type ControlOptions } from './client.js';

/** More than a request may have, since comments and indents are not sent. */
const MAX_PARAMS = 16 << 20;

export default async function api(
  method: string,
  given: string | undefined,
  options: ControlOptions & { router?: string },
): Promise<void> {
  const params = readParams(
    given === '-' ? await readTextStream(process.stdin, 'stdin', MAX_PARAMS) : (given ?? '{}'),
  );
  if (!isMapping(params))
    throw new InputError('the parameters must be keys and values, as in {"topic":"sids"}');
  if (given !== '-' && holdsSecret(params))
    printWarning(
      'other users can read the arguments of a command; give "-" and pass the secret on standard input',
    );
  const onEvent = (event: string, data: unknown) => print(JSON.stringify({ event, data }));
  printJson(await callRouter(options.router, options, method, params, { onEvent }));
}

/** JSON keeps its numbers and booleans, which the reader of YAML would turn into text. */
function readParams(given: string): unknown {
  try {
    return sourceOf(JSON.parse(given), 'parameters').data;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return parseSource(given, 'parameters').data;
  }
}
