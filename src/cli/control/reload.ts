// `srv6d reload`: makes a running router read its file again.
import { callRouter, printOutcome, type ControlOptions } from './client.js';

export default async function reload(router: string | undefined, options: ControlOptions): Promise<void> {
  printOutcome(await callRouter(router, options, 'reload', { check: options.check }), options);
}
