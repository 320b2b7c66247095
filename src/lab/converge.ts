// Waiting until a lab's routing protocols have done their work.
import { setTimeout as sleep } from 'node:timers/promises';
import { call } from '../router/control-client.js';
import type { State } from '../router/state.js';
import { type LabState, nodeFiles } from './state.js';

/** In milliseconds. */
export const CONVERGENCE_TIME = 60_000;
export const CONVERGENCE_POLL = 100;

type Reports = readonly (readonly [router: string, report: State['convergence']])[];

/** Tells from a round of reports at a time whether the lab has converged. */
export class Convergence {
  /** The adjacencies that the last round still lacked. */
  waitingFor: string[] = [];
  private last: string | undefined;

  isReached(reports: Reports): boolean {
    this.waitingFor = reports.flatMap(([router, { waitingFor }]) =>
      waitingFor.map((what) => `${router} ${what}`),
    );
    const quiet = this.waitingFor.length === 0 && reports.every(([, { settled }]) => settled);
    const before = this.last;
    this.last = quiet ? reports.map(([, { changes }]) => changes).join() : undefined;
    return quiet && before === this.last;
  }
}

/** Returns the adjacencies that did not come up in time. The lab is left as it is, for them to be looked into. */
export async function converge({ name, nodes }: LabState, signal: AbortSignal): Promise<string[]> {
  const routers = nodes.filter(({ kind }) => kind === 'router').map((node) => node.name);
  const ask = async (router: string) =>
    [
      router,
      (await call(nodeFiles(name, router).socket, 'show', { topic: 'convergence' })) as State['convergence'],
    ] as const;
  const convergence = new Convergence();
  const began = performance.now();
  while (
    !convergence.isReached(await Promise.all(routers.map(ask))) &&
    performance.now() - began < CONVERGENCE_TIME
  ) {
    await sleep(CONVERGENCE_POLL, undefined, { signal });
  }
  return convergence.waitingFor;
}
