// Restarts one router of a lab while the others keep running.
import { RunError } from '../../base/errors.js';
import { startRouterDaemon } from './daemons.js';
import { restoreDownLinks } from './links.js';
import { argumentsOf, endProcesses } from './processes.js';
import { routerConfigOf } from './router-configs.js';
import { nodeFiles, type LabState, type NodeState } from './state.js';

/** Ends its daemon if that still runs, and returns when the new one answers. */
export async function restartRouter(state: LabState, node: NodeState, signal: AbortSignal): Promise<void> {
  if (state.owner) throw new RunError(`lab ${state.name} is not up; see "srv6d lab list"`);
  // A mistake in its file should not cost the daemon that runs.
  routerConfigOf(state, node.name);
  const { socket } = nodeFiles(state.name, node.name);
  await endProcesses(state.token, (pid) => ['run', socket].every((word) => argumentsOf(pid).includes(word)));
  // Its links need not be up: one may be cut.
  await startRouterDaemon({ state, signal }, node, () => true);
  await restoreDownLinks(state, node);
}
