// Runs a lab node of `kind: frr`: Debian's FRR in the node's namespace, where the kernel forwards.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RunError } from '../../../base/errors.js';
import { isListening } from '../../../router/control/client.js';
import type { Lab, PlannedNode } from '../../plan/plan.js';
import type { ConvergenceReport } from '../../run/converge.js';
import { startDaemon, type Launch } from '../../run/daemons.js';
import { writePrivateFile } from '../../run/private-file.js';
import { insideUserNamespace } from '../../run/privileges.js';
import { findProgram, mustRun, runProgram } from '../../run/programs.js';
import { entriesOf, nodeFiles, type NodeState } from '../../run/state.js';
import { daemonsOf, frrConfig } from './config.js';
import { describeRefusal } from './vtysh-errors.js';

const DAEMONS = '/usr/lib/frr';
const [SOCKETS, SETTINGS, CRASH_LOGS] = ['/var/run/frr', '/etc/frr', '/var/tmp'];
/** Without this, FRR applies a file in an order of its own, and then is slow to advertise. */
const LINE_BY_LINE = 'XFRR_end_configuration';

/** FRR waits a second each before it advertises and before it computes, and two before it elects. In milliseconds. */
export const FRR_QUIET_TIME = 3000;

export function requireFrr({ nodes }: Lab): void {
  if (!nodes.some(({ settings }) => settings.kind === 'frr')) return;
  findProgram('vtysh');
  if (insideUserNamespace())
    throw new RunError('FRR needs a user of its own, and so real root; use sudo, or --sim');
}

/**
 * A command that finds the node's folder wherever FRR keeps its files, so that it needs no option and cannot touch
 * the machine's own FRR. It is for `ip netns exec`, which gives it mounts of its own.
 */
export function withFrrFolders(
  lab: string,
  node: string,
  command: readonly string[],
  places = [SOCKETS, SETTINGS],
): string[] {
  const script = `for place in ${places.join(' ')}; do mount -n --bind "$0" $place || exit; done; exec "$@"`;
  return ['sh', '-c', script, nodeFiles(lab, node).frr, ...command];
}

export async function startFrr(launch: Launch, node: PlannedNode): Promise<void> {
  const { state, wiring } = launch;
  const { frr: folder, log } = nodeFiles(state.name, node.name);
  const namespace = wiring.namespace(node);
  mkdirSync(folder, { mode: 0o700 });
  if (!existsSync(SOCKETS)) await mustRun('install', ['-d', '-o', 'frr', '-g', 'frr', SOCKETS]);
  const text = frrConfig(node.config, node.settings.frr);
  writePrivateFile(join(folder, 'frr.conf'), `${text}\n`);
  writeFileSync(join(folder, 'vtysh.conf'), `service integrated-vtysh-config\nhostname ${node.name}\n`);
  await mustRun('chown', ['-R', 'frr:frr', folder]);
  for (const daemon of daemonsOf(node.config)) {
    // The daemons advertise the host's name, whatever their configuration says.
    // The `hostname` command refuses a name that is not one for DNS, such as one with an underscore.
    const rename = '{ hostname "$0" 2>/dev/null || echo "$0" >/proc/sys/kernel/hostname; } && exec "$@"';
    const named = ['unshare', '--uts', 'sh', '-c', rename, node.name];
    const command = [...named, join(DAEMONS, daemon), '--vty_port', '0', '--log', 'stdout'];
    await startDaemon(launch, {
      title: `${daemon} of ${node.name}`,
      namespace,
      command: withFrrFolders(state.name, node.name, command, [SOCKETS, SETTINGS, CRASH_LOGS]),
      log,
      isReady: () => isListening(join(folder, `${daemon}.vty`)),
    });
  }
  await configureFrr(launch, node, text);
}

/** From a file, because any user can read arguments, and vtysh adds what is typed to its history. */
async function configureFrr(
  { state, wiring, signal, warn }: Launch,
  node: PlannedNode,
  text: string,
): Promise<void> {
  const lines = [LINE_BY_LINE, ...text.split('\n')];
  const file = join(nodeFiles(state.name, node.name).frr, 'start.conf');
  writePrivateFile(file, `${lines.join('\n')}\n`);
  const vtysh = withFrrFolders(state.name, node.name, ['vtysh', '--inputfile', file]);
  const result = await runProgram('ip', ['netns', 'exec', wiring.namespace(node), ...vtysh], { signal });
  rmSync(file);
  if (result.status !== 0) throw new RunError(describeRefusal(node.name, lines, result));
  // For such a line vtysh gives no number and no exit status, and its reason quotes the value.
  if (/^% (Failed|Unknown)/m.test(result.stdout))
    warn(`FRR did not apply a line for ${node.name}; compare its "frr" lines with "show running-config"`);
}

/** One for each daemon that was started. */
export function frrSockets(lab: string, node: string): string[] {
  const folder = nodeFiles(lab, node).frr;
  return entriesOf(folder).flatMap((file) => (file.endsWith('.vty') ? [join(folder, file)] : []));
}

/** FRR does not say whether it has more to do. Its kernel's routes show whether it still does. */
export async function frrReport({ namespace }: NodeState): Promise<ConvergenceReport> {
  const { stdout } = await runProgram('ip', ['-netns', namespace, 'route', 'show', 'table', 'all']);
  return { settled: true, changes: stdout, oneWay: 0, waitingFor: [] };
}
