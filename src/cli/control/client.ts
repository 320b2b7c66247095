// What the commands that talk to a running router share.
import { InputError } from '../../base/errors.js';
import { findRouter } from '../../lab/run/find.js';
import type { Outcome } from '../../router/control/apply.js';
import { call, type CallOptions, type Params } from '../../router/control/client.js';
import { print, printJson, printWarnings, type JsonOption } from '../output.js';

export interface ControlOptions extends JsonOption {
  readonly socket?: string;
  readonly check?: boolean;
}

/** In milliseconds. A file of a million routes takes a while, and so does a request that waits behind it. */
const PATIENCE = 600_000;

export async function callRouter(
  router: string | undefined,
  { socket }: ControlOptions,
  method: string,
  params: Params,
  options: CallOptions = {},
): Promise<unknown> {
  if (socket !== undefined && router !== undefined)
    throw new InputError(`give either --socket or a router (${router}), not both`);
  return call(socket ?? (await findRouter(router)), method, params, { timeout: PATIENCE, ...options });
}

export function printOutcome(answer: unknown, { json, check }: ControlOptions): void {
  if (json) return printJson(answer);
  const { warnings, other, ...lists } = answer as Outcome;
  printWarnings(warnings);
  const lines = Object.entries(lists).flatMap(([list, counts]) => {
    const parts = Object.entries(counts).flatMap(([what, count]) => (count > 0 ? `${count} ${what}` : []));
    return parts.length > 0 ? `${list}: ${parts.join(', ')}` : [];
  });
  // A part that has counts has its line already.
  lines.push(...other.filter((key) => !(key in lists)).map((key) => `${key}: changed`));
  print(lines.join('\n') || 'no difference');
  if (check && lines.length > 0) print('this was only a check; the router is unchanged');
}
