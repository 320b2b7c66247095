// Gives a command access to the namespaces of a lab that is up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { wordsToEnter } from '../../lab/run/keeper.js';
import {
  ENDS_WITH_PARENT,
  requirePrivileges,
  thisCommand,
  variablesOfLastingLab,
} from '../../lab/run/privileges.js';
import { environment, findProgram } from '../../lab/run/programs.js';
import type { LabState } from '../../lab/run/state.js';

/** Runs a program on this terminal, passes signals on to it, and returns its exit status as a shell would. */
export async function runInForeground(
  [program, ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<number> {
  const child = spawn(program, args, { stdio: 'inherit', env });
  // The terminal sends Ctrl-C to the program too, and a second one would cut short its last words.
  process.on('SIGINT', () => isatty(0) || child.kill('SIGINT'));
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  return status ?? 128 + constants.signals[signal];
}

/**
 * Returns if this process can work in the lab's namespaces. A process with threads cannot join a user namespace, so
 * for a lab of `lab up --userns` the whole command runs again in there, and this process exits with its status.
 * Call it before the command has printed or changed anything. With `keepNetwork`, the command stays in the user's
 * network, where it can serve the user's programs but can make no device.
 */
export async function enterLab(lab: LabState, { keepNetwork = false } = {}): Promise<void> {
  const enter = wordsToEnter(lab, keepNetwork);
  if (!enter) return requirePrivileges();
  findProgram(enter[0]);
  const command = [...enter, ...ENDS_WITH_PARENT, ...thisCommand()];
  process.exit(await runInForeground(command, environment(variablesOfLastingLab())));
}
