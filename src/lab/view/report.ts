// `lab run --report`: the checks' journeys as one file.
import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeFileError, InputError, RunError } from '../../base/errors.js';
import type { CheckResult } from '../check/run-checks.js';
import type { Backend } from './backend.js';
import { renderPage } from './html.js';
import type { Journey } from './model.js';
import { traceCheck } from './probes.js';
import { outlineOf, tablesOf } from './tables.js';

/** Before a lab is brought up for nothing. */
export function requireWritable(file: string): void {
  // A slip of the hand should not cost the lab file.
  if (!/\.html?$/i.test(file)) throw new InputError(`--report: "${file}" does not end in .html`);
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    accessSync(existing ? file : dirname(file), constants.W_OK);
  } catch (error) {
    throw new InputError(`--report: ${describeFileError(file, error)}`);
  }
}

export class JourneyReport {
  private readonly journeys: Journey[] = [];

  constructor(
    private readonly file: string,
    private readonly backend: Backend,
  ) {}

  async *runChecks(): AsyncGenerator<CheckResult> {
    for (const check of this.backend.lab.checks) {
      const { result, journey } = await traceCheck(this.backend, check);
      this.journeys.push(journey);
      yield result;
    }
  }

  /** While the lab is still up. A router that has died is left out. */
  async write(): Promise<void> {
    const { backend, journeys, file } = this;
    const visited = new Set(journeys.flatMap(({ steps }) => steps.map(({ node }) => node)));
    const asked = await Promise.allSettled(
      backend.lab.nodes
        .filter(({ name }) => visited.has(name))
        .map(async (node) => [node.name, await tablesOf(backend, node)] as const),
    );
    const nodes = asked.filter((answer) => answer.status === 'fulfilled').map(({ value }) => value);
    const { html } = renderPage({ lab: outlineOf(backend), journeys, nodes });
    try {
      writeFileSync(file, html);
    } catch (error) {
      throw new RunError(describeFileError(file, error));
    }
  }
}
