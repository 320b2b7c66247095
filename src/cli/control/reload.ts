import { ask, printOutcome, type ControlOptions } from './client.js';

export default async function reload(router: string | undefined, options: ControlOptions): Promise<void> {
  printOutcome(await ask(router, options, 'reload', { check: options.check }), options);
}
