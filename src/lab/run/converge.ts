// Waiting until a lab's routing protocols have done their work.
import { setTimeout as sleep } from 'node:timers/promises';
import { withProgress } from '../../base/progress.js';
import { call } from '../../router/control/client.js';
import type { State } from '../../router/show.js';
import { FRR_QUIET_TIME, frrReport } from '../nodes/frr/node.js';
import { nodeFiles, type LabState, type NodeState } from './state.js';

/** In milliseconds. */
export const CONVERGENCE_TIME = 60_000;
export const CONVERGENCE_POLL = 100;
/** Asking takes time from the routers, so a large lab is asked less often. */
const POLL_A_ROUTER = 10;

export type ConvergenceReport = Omit<State['convergence'], 'changes'> & { readonly changes: number | string };
type Reports = readonly (readonly [router: string, report: ConvergenceReport])[];

/** Tells from a round of reports at a time whether the lab has converged. */
export class Convergence {
  /** The adjacencies that the last round still lacked. */
  waitingFor: string[] = [];
  private last: string | undefined;
  private alike = 0;

  /** FRR does not say when it has more to do. With it, each link must be advertised both ways, and all stay quiet. */
  constructor(private readonly hasFrr = false) {}

  isReached(reports: Reports): boolean {
    this.waitingFor = reports.flatMap(([router, { waitingFor }]) =>
      waitingFor.map((what) => `${router} ${what}`),
    );
    const quiet =
      this.waitingFor.length === 0 &&
      reports.every(([, { settled, oneWay }]) => settled && !(this.hasFrr && oneWay > 0));
    const before = this.last;
    this.last = quiet ? reports.map(([, { changes }]) => changes).join() : undefined;
    this.alike = quiet && before === this.last ? this.alike + 1 : 0;
    return this.alike >= (this.hasFrr ? FRR_QUIET_TIME / CONVERGENCE_POLL : 1);
  }
}

/** Returns the adjacencies that did not come up in time. The lab is left as it is, for them to be looked into. */
export async function converge({ name, nodes }: LabState, signal: AbortSignal): Promise<string[]> {
  const routers = nodes.filter(({ kind }) => kind === 'router' || kind === 'frr');
  const ask = async (node: NodeState) => {
    const report =
      node.kind === 'frr'
        ? frrReport(node)
        : call(nodeFiles(name, node.name).socket, 'show', { topic: 'convergence' });
    return [node.name, (await report) as ConvergenceReport] as const;
  };
  const convergence = new Convergence(nodes.some(({ kind }) => kind === 'frr'));
  const began = performance.now();
  await withProgress('waiting for the routers to converge', undefined, async () => {
    while (
      !convergence.isReached(await Promise.all(routers.map(ask))) &&
      performance.now() - began < CONVERGENCE_TIME
    ) {
      await sleep(Math.max(CONVERGENCE_POLL, POLL_A_ROUTER * routers.length), undefined, { signal });
    }
  });
  return convergence.waitingFor;
}
