// A lab of `lab up --userns` exists only inside its user and mount namespaces. An idle process, the keeper, holds
// them open after the command has ended, and later commands enter them through it.
import { spawn } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { RunError } from '../../base/errors.js';
import { processesOf, startTimeOf, TOKEN_VARIABLE } from './processes.js';
import { environment, missingProgram } from './programs.js';
import type { LabState } from './state.js';

type Keeper = NonNullable<LabState['keeper']>;

/** The keeper stays only if `record` returns, so a command that is killed leaves none that no record names. */
export function withKeeper<T>(token: string, record: (keeper: Keeper) => T): T {
  const child = spawn('sh', ['-c', 'read -r recorded && exec sleep infinity'], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: environment({ [TOKEN_VARIABLE]: token }),
  });
  child.on('error', () => {}).unref();
  if (child.pid === undefined) throw missingProgram('sh');
  child.stdin.on('error', () => {});
  try {
    const result = record({ pid: child.pid, started: startTimeOf(child.pid) });
    child.stdin.write('\n');
    return result;
  } finally {
    child.stdin.end();
  }
}

export function hasLostKeeper({ keeper }: LabState): boolean {
  return keeper !== undefined && startTimeOf(keeper.pid) !== keeper.started;
}

/** From inside another user namespace, the lab's processes can be neither found nor entered. */
export function requireKeeperInReach(state: LabState): void {
  const { keeper, token, name } = state;
  if (keeper && !processesOf(token).includes(keeper.pid) && !hasLostKeeper(state))
    throw new RunError(
      `lab ${name} is in a user namespace that this command cannot reach; run it as the user who started the lab, outside "lab exec"`,
    );
}

/** The words that run a command in the lab's namespaces, or nothing if this process can use the lab as it is. */
export function wordsToEnter(state: LabState, keepNetwork: boolean): string[] | undefined {
  const { keeper, name } = state;
  if (!keeper) return undefined;
  if (hasLostKeeper(state))
    throw new RunError(
      `lab ${name} has lost the process that holds its user namespace; rebuild it with "srv6d lab up --userns"`,
    );
  requireKeeperInReach(state);
  if (readlinkSync(`/proc/${keeper.pid}/ns/user`) === readlinkSync('/proc/self/ns/user')) return undefined;
  const enter = ['nsenter', `--target=${keeper.pid}`, '--user', '--mount', '--preserve-credentials'];
  // Entering a mount namespace resets the working directory.
  return [...enter, ...(keepNetwork ? [] : ['--net']), 'env', `--chdir=${process.cwd()}`];
}
