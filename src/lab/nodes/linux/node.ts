// Starts a lab node of `kind: linux`.
import { RunError } from '../../../base/errors.js';
import { exportIproute2 } from '../../../iproute2/export/index.js';
import { batched, formatScript } from '../../../iproute2/export/script.js';
import type { PlannedNode } from '../../plan/plan.js';
import type { Launch } from '../../run/daemons.js';
import { writePrivateFile } from '../../run/private-file.js';
import { findProgram, runProgram } from '../../run/programs.js';
import { nodeFiles } from '../../run/state.js';
import { setUpInGuest } from './guest/machine.js';

function setUpInNamespace({ wiring, signal }: Launch, node: PlannedNode, input: string) {
  findProgram('sysctl');
  return runProgram('ip', ['netns', 'exec', wiring.namespace(node), 'sh'], { input, signal });
}

export async function startLinux(launch: Launch, node: PlannedNode): Promise<void> {
  const exported = exportIproute2(node.config);
  writePrivateFile(nodeFiles(launch.state.name, node.name).script, formatScript(exported));
  const setUp = launch.wiring.inGuest(node) ? setUpInGuest : setUpInNamespace;
  const { status, stderr } = await setUp(launch, node, batched(exported.commands));
  if (status !== 0) throw new RunError(`Linux refused the commands for ${node.name}: ${stderr.trim()}`);
}
