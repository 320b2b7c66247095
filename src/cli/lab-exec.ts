import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { findNode, labsCalled } from '../lab/find.js';
import { requirePrivileges } from '../lab/privileges.js';
import { TOKEN_VARIABLE } from '../lab/processes.js';
import { environment } from '../lab/programs.js';
import { nodeFiles } from '../lab/state.js';

export default async function labExec(name: string, words: string[]): Promise<void> {
  requirePrivileges();
  // `lab exec LAB NODE ...` is understood too.
  const labs = labsCalled(name).filter((lab) => lab.nodes.some((node) => node.name === words[0]));
  const { lab, node } = labs.length > 0 ? findNode(words.shift() ?? '', labs) : findNode(name);
  if (words[0] === '--') words.shift();
  const command = words.length > 0 ? words : [process.env.SHELL ?? 'sh'];
  const env = environment({
    [TOKEN_VARIABLE]: lab.token,
    SRV6D_SOCKET: node.kind === 'router' ? nodeFiles(lab.name, node.name).socket : undefined,
  });
  const child = spawn('ip', ['netns', 'exec', node.namespace, ...command], { stdio: 'inherit', env });
  // The terminal sends Ctrl-C to the program too, and a second one would cut short its last words.
  process.on('SIGINT', () => process.stdin.isTTY || child.kill('SIGINT'));
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  process.exitCode = status ?? 128 + constants.signals[signal];
}
