// `srv6d lab exec`: runs a program on a lab node.
import { withFrrFolders } from '../../lab/nodes/frr/node.js';
import { GuestJob, inNode } from '../../lab/nodes/linux/guest/job.js';
import { findNode, labsCalled } from '../../lab/run/find.js';
import { INSIDE } from '../../lab/run/privileges.js';
import { TOKEN_VARIABLE } from '../../lab/run/processes.js';
import { environment } from '../../lab/run/programs.js';
import { nodeFiles } from '../../lab/run/state.js';
import { interruption } from '../process.js';
import { enterLab, runInForeground } from './enter.js';

/** The guest has no terminals: this one edits the lines, and its signals are passed on. */
async function execInGuest(lab: string, node: string, words: readonly string[]): Promise<void> {
  const shell = process.stdin.isTTY ? ['env', `PS1=${node}# `, '/bin/sh', '-i', '+m'] : ['sh'];
  const job = new GuestJob(lab, inNode(node, words.length > 0 ? words : shell), process);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => job.kill(signal));
  interruption.signal.addEventListener('abort', () => job.kill('SIGPIPE'));
  process.exitCode = await job.finished;
}

export default async function labExec(name: string, words: string[]): Promise<void> {
  // `lab exec LAB NODE ...` is understood too.
  const labs = labsCalled(name).filter((lab) => lab.nodes.some((node) => node.name === words[0]));
  const { lab, node } = labs.length > 0 ? findNode(words.shift() ?? '', labs) : findNode(name);
  await enterLab(lab);
  if (words[0] === '--') words.shift();
  if (node.guest) return execInGuest(lab.name, node.name, words);
  const typed = words.length > 0 ? words : [process.env.SHELL ?? 'sh'];
  const command = node.kind === 'frr' ? withFrrFolders(lab.name, node.name, typed) : typed;
  const env = environment({
    [TOKEN_VARIABLE]: lab.token,
    [INSIDE]: undefined,
    SRV6D_SOCKET: node.kind === 'router' ? nodeFiles(lab.name, node.name).socket : undefined,
  });
  process.exitCode = await runInForeground(['ip', 'netns', 'exec', node.namespace, ...command], env);
}
