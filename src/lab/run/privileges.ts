// Checks the privileges that a lab in namespaces needs, and enters a user namespace for `--userns`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, closeSync, constants, mkdirSync, openSync, readFileSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { RunError } from '../../base/errors.js';
import { makeRunDir, runDir } from '../../router/control/run-dir.js';
import type { Lab } from '../plan/plan.js';
import { environment, mustRun, runProgram } from './programs.js';

const CAPABILITIES = { CAP_NET_ADMIN: 12n, CAP_NET_RAW: 13n, CAP_SYS_ADMIN: 21n };
/** Set for a command that runs again in a user namespace. */
export const INSIDE = 'SRV6D_IN_USERNS';
/** Its value if the lab there outlives the command. */
const LASTING = 'lasting';
export const UNSHARE = ['--user', '--map-root-user', '--net', '--mount'];
export const ENDS_WITH_PARENT = ['setpriv', '--pdeathsig', 'TERM'];

export function canOpenTap(): boolean {
  try {
    accessSync('/dev/net/tun', constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export function requirePrivileges(): void {
  const status = process.platform === 'linux' ? readFileSync('/proc/self/status', 'latin1') : '';
  const held = BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(status)?.[1] ?? 0}`);
  const missing = Object.entries(CAPABILITIES).flatMap(([name, bit]) => ((held >> bit) & 1n ? [] : [name]));
  if (missing.length === 0) return;
  throw new RunError(
    `a lab in network namespaces needs Linux and root (${missing.join(', ')}); ` +
      'use sudo, or start the lab with --userns, or use "lab run --sim", which needs no privilege',
  );
}

export function requireTap(lab: Lab): void {
  const usesTap = lab.nodes.some(({ config }) => config.interfaces.some(({ driver }) => driver === 'tap'));
  if (usesTap && !canOpenTap()) {
    throw new RunError(
      '/dev/net/tun is missing or not open to this user; use "--link veth", or run "modprobe tun" as root',
    );
  }
}

export function insideUserNamespace(): boolean {
  return process.env[INSIDE] !== undefined;
}

/** No `lab down` can find the lab of `lab run --userns`, so what is started there must not outlive a killed command. */
export function killedWithParent(command: readonly string[]): readonly string[] {
  return insideUserNamespace() && process.env[INSIDE] !== LASTING
    ? [...ENDS_WITH_PARENT, ...command]
    : command;
}

export function thisCommand(): string[] {
  return [process.execPath, ...process.argv.slice(1)];
}

/** In its namespace the user is root, but the record and the sockets of a lab that stays up belong in the user's own folder. */
export function variablesOfLastingLab(): NodeJS.ProcessEnv {
  return { [INSIDE]: LASTING, SRV6D_RUN_DIR: resolve(runDir()) };
}

/** Runs this very command again, as root of a new user namespace. Returns its exit status. */
export async function rerunInUserNamespace(
  signal: AbortSignal,
  variables: NodeJS.ProcessEnv = { [INSIDE]: '1', SRV6D_RUN_DIR: '/run/srv6d' },
): Promise<number> {
  const trial = await runProgram('unshare', [...UNSHARE, ...ENDS_WITH_PARENT, 'true']);
  if (trial.status !== 0)
    throw new RunError(`this system allows no user namespace (${trial.stderr.trim()}); use sudo, or --sim`);
  signal.throwIfAborted();
  const child = spawn('unshare', [...UNSHARE, ...thisCommand()], {
    stdio: 'inherit',
    env: environment(variables),
  });
  signal.addEventListener('abort', () => child.kill('SIGTERM'));
  const [status] = (await once(child, 'exit')) as [number | null];
  return status ?? 1;
}

/** `ip netns` keeps its names in /run, where an ordinary user cannot write. This mount is seen by us alone. */
export async function mountPrivateRun(): Promise<void> {
  const { status, stderr } = await runProgram('mount', ['-t', 'tmpfs', 'tmpfs', '/run']);
  if (status !== 0)
    throw new RunError(`cannot mount /run in the user namespace (${stderr.trim()}); use sudo, or --sim`);
}

/** As `mountPrivateRun`, but the run folder stays the one that commands outside see, even if it is under /run. */
export async function mountPrivateRunAroundRunDir(): Promise<void> {
  const path = realpathSync(makeRunDir());
  const folder = openSync(path, 'r');
  try {
    await mountPrivateRun();
    if (!path.startsWith('/run/')) return;
    mkdirSync(path, { recursive: true });
    await mustRun('mount', ['--no-canonicalize', '--rbind', `/proc/${process.pid}/fd/${folder}`, path]);
  } finally {
    closeSync(folder);
  }
}
