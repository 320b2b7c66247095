// Runs a lab node of `kind: frr`: Debian's FRR in the node's namespace, where the kernel forwards.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isListening } from '../../router/control-client.js';
import { RunError } from '../../wire/errors.js';
import type { ConvergenceReport } from '../converge.js';
import { type Launch, startDaemon } from '../daemons.js';
import type { Lab, PlannedNode } from '../plan.js';
import { insideUserNamespace } from '../privileges.js';
import { findProgram, mustRun, runProgram } from '../programs.js';
import { entriesOf, nodeFiles, type NodeState } from '../state.js';
import { daemonsOf, frrConfig } from './config.js';

const DAEMONS = '/usr/lib/frr';
const [SOCKETS, SETTINGS, CRASH_LOGS] = ['/var/run/frr', '/etc/frr', '/var/tmp'];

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
  const { state, wiring, signal } = launch;
  const { frr: folder, log } = nodeFiles(state.name, node.name);
  const namespace = wiring.namespace(node);
  mkdirSync(folder);
  if (!existsSync(SOCKETS)) await mustRun('install', ['-d', '-o', 'frr', '-g', 'frr', SOCKETS]);
  const text = frrConfig(node.config, node.settings.frr);
  writeFileSync(join(folder, 'frr.conf'), `${text}\n`);
  writeFileSync(join(folder, 'vtysh.conf'), `service integrated-vtysh-config\nhostname ${node.name}\n`);
  await mustRun('chown', ['-R', 'frr:frr', folder]);
  for (const daemon of daemonsOf(node.config)) {
    // The daemons advertise the host's name, whatever their configuration says.
    const named = ['unshare', '--uts', 'sh', '-c', 'hostname "$0" && exec "$@"', node.name];
    const command = [...named, join(DAEMONS, daemon), '--vty_port', '0', '--log', 'stdout'];
    await startDaemon(launch, {
      title: `${daemon} of ${node.name}`,
      namespace,
      command: withFrrFolders(state.name, node.name, command, [SOCKETS, SETTINGS, CRASH_LOGS]),
      log,
      isReady: () => isListening(join(folder, `${daemon}.vty`)),
    });
  }
  // Line by line, as if typed. FRR takes a file in an order of its own, and then is slow to advertise.
  const vtysh = withFrrFolders(state.name, node.name, ['vtysh', '--echo', '-c', `configure\n${text}`]);
  const { status, stdout, stderr } = await runProgram('ip', ['netns', 'exec', namespace, ...vtysh], {
    signal,
  });
  if (status === 0) return;
  const lastWords = `${stdout.slice(stdout.lastIndexOf('# ') + 1)} ${stderr}`
    .trim()
    .replace(/\s*\n\s*/g, ': ');
  throw new RunError(`FRR refused a line for ${node.name}: ${lastWords}`);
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
