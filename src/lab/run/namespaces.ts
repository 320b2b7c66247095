// A lab's network namespaces. Each has the lab's token before it has a name, so a name alone gets none deleted.
import { existsSync, statfsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { codeOf, RunError } from '../../base/errors.js';
import { TOKEN_VARIABLE } from './processes.js';
import { forEachLimited, runProgram } from './programs.js';
import { entriesOf, type LabState } from './state.js';

const NSFS_MAGIC = 0x6e736673;
const TRIES = 3;

export function namespacePath(namespace: string): string {
  return `/var/run/netns/${namespace}`;
}

/** The nodes in a guest share one. */
export function namespacesOf({ nodes }: LabState): string[] {
  return [...new Set(nodes.map(({ namespace }) => namespace))];
}

/** The alias of the namespace's `lo`. */
const markOf = ({ token }: LabState): string => `srv6d-lab-${token}`;

export async function addNamespace(state: LabState, name: string): Promise<void> {
  const input = (pid?: number) => `link set dev lo alias ${markOf(state)}\nnetns attach ${name} ${pid}\n`;
  const { status, stderr } = await runProgram('unshare', ['--net', 'ip', '-batch', '-'], { input });
  if (status !== 0) throw new RunError(`cannot make the namespace ${name}: ${stderr.split('\n')[0]}`);
}

/** An `ip` that is killed while it adds or deletes a name leaves a plain file. */
function isMounted(name: string): boolean {
  try {
    return statfsSync(namespacePath(name)).type === NSFS_MAGIC;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

async function isOwn(state: LabState, name: string, tries = 1): Promise<boolean> {
  const { status, stdout, stderr } = await runProgram('ip', ['-netns', name, 'link', 'show', 'dev', 'lo']);
  if (status === 0) return stdout.includes(markOf(state));
  // Ctrl-C can reach it in the moment before it has a process group of its own.
  if (status === null && tries < TRIES) return isOwn(state, name, tries + 1);
  if (isMounted(name)) throw new RunError(`cannot look into ${name}: ${stderr.split('\n')[0]}`);
  return namespacesOf(state).includes(name) && existsSync(namespacePath(name));
}

async function ownNamespaces(state: LabState): Promise<string[]> {
  const recorded = namespacesOf(state);
  const isCandidate = (name: string) =>
    state.damaged ? name.startsWith(`${state.name}-`) : recorded.includes(name);
  const candidates = entriesOf(namespacePath('')).filter(isCandidate);
  if (!state.marked) return candidates;
  const own: string[] = [];
  await forEachLimited(candidates, 4 * availableParallelism(), async (name) => {
    if (await isOwn(state, name)) own.push(name);
  });
  return own;
}

/** The `ip` is one of the lab's processes, so another command that takes the lab down may end it half-way. */
export async function deleteNamespaces(state: LabState): Promise<void> {
  let complaint = '';
  for (let tries = 0, names; (names = await ownNamespaces(state)).length > 0; tries++) {
    if (tries === TRIES) throw new RunError(`could not delete ${names.join(', ')}: ${complaint}`);
    const { stderr } = await runProgram('ip', ['-force', '-batch', '-'], {
      input: names.map((name) => `netns delete ${name}\n`).join(''),
      env: { [TOKEN_VARIABLE]: state.token },
    });
    complaint = stderr.split('\n')[0];
  }
}
