// Other programs are run directly, never through a shell.
import { AsyncLocalStorage } from 'node:async_hooks';
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve as resolvePath } from 'node:path';
import { codeOf, RunError } from '../../base/errors.js';
import { TOKEN_VARIABLE } from './processes.js';

const PACKAGES: Partial<Record<string, string>> = {
  busybox: 'busybox-static',
  'dpkg-deb': 'dpkg',
  ip: 'iproute2',
  ldd: 'libc-bin',
  nsenter: 'util-linux',
  ping: 'iputils-ping',
  'qemu-system-x86_64': 'qemu-system-x86',
  setsid: 'util-linux',
  sysctl: 'procps',
  unshare: 'util-linux',
  vtysh: 'frr',
};

export interface ProgramResult {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface ProgramOptions {
  /** A function gets the program's process id. */
  readonly input?: string | ((pid?: number) => string);
  /** The program starts at once, but gets its input only after this. */
  readonly after?: Promise<unknown>;
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal;
  readonly cwd?: string;
}

const labVariables = new AsyncLocalStorage<NodeJS.ProcessEnv>();

/** The programs that `work` runs carry this token. If this process is killed, they end when the lab is taken down. */
export function asPartOfLab<T>(token: string, work: () => T): T {
  return labVariables.run({ [TOKEN_VARIABLE]: token }, work);
}

/** `ip` is in sbin, which an ordinary user's PATH may lack. */
export function environment(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  return { ...process.env, PATH: `${process.env.PATH ?? '/usr/bin:/bin'}:/usr/sbin:/sbin`, ...extra };
}

export function missingProgram(program: string): RunError {
  return new RunError(`"${program}" is not installed; it is in the package ${PACKAGES[program] ?? program}`);
}

/** Its path. Throws if it is not installed. */
export function findProgram(program: string, suits: (file: string) => boolean = () => true): string {
  const folders = environment().PATH?.split(':') ?? [];
  const path = folders
    .map((folder) => resolvePath(folder, program))
    .find((file) => existsSync(file) && suits(file));
  if (path === undefined) throw missingProgram(program);
  return path;
}

export function runProgram(
  program: string,
  args: readonly string[],
  options: ProgramOptions = {},
): Promise<ProgramResult> {
  return new Promise((resolve, reject) => {
    // In a process group of its own, so that Ctrl-C cannot stop a clean-up half-way.
    const child = spawn(program, args, {
      detached: true,
      signal: options.signal,
      cwd: options.cwd,
      env: environment({ LC_ALL: 'C', ...labVariables.getStore(), ...options.env }),
    });
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
    const { input, after } = options;
    const feed = () =>
      child.stdin.on('error', () => {}).end(typeof input === 'function' ? input(child.pid) : input);
    if (after) void after.then(feed);
    else feed();
    child.on('error', (error) => reject(codeOf(error) === 'ENOENT' ? missingProgram(program) : error));
    child.on('close', (status) => resolve({ status, ...output }));
  });
}

export async function mustRun(
  program: string,
  args: readonly string[],
  options?: ProgramOptions,
): Promise<void> {
  const { status, stderr } = await runProgram(program, args, options);
  if (status !== 0) throw new RunError(`"${program} ${args.join(' ')}" failed: ${stderr.split('\n')[0]}`);
}

/** Runs `ip` commands in one process, and throws at the first that fails. */
export async function ipBatch(
  commands: readonly string[],
  namespace?: string,
  after?: Promise<unknown>,
): Promise<void> {
  const args = [...(namespace ? ['-netns', namespace] : []), '-batch', '-'];
  const { status, stderr } = await runProgram('ip', args, { input: `${commands.join('\n')}\n`, after });
  if (status === 0) return;
  const failed = commands[Number(/Command failed -:(\d+)/.exec(stderr)?.[1]) - 1] ?? args.join(' ');
  throw new RunError(`"ip ${failed}" failed${namespace ? ` in ${namespace}` : ''}: ${stderr.split('\n')[0]}`);
}

/** Sets files under /proc/sys/net in a namespace. Where those are read-only, a lab does without. */
export async function setSysctls(namespace: string, settings: readonly string[], value = '1'): Promise<void> {
  const files = settings.map((setting) => `/proc/sys/net/${setting}`);
  await runProgram('ip', ['netns', 'exec', namespace, 'tee', ...files], { input: value });
}

/** Runs `action` on a few items at a time. After a failure it lets those under way end, and starts no more. */
export async function forEachLimited<T>(
  items: readonly T[],
  limit: number,
  action: (item: T) => Promise<void>,
): Promise<void> {
  const waiting = [...items];
  const worker = async () => {
    try {
      for (let item = waiting.shift(); item !== undefined; item = waiting.shift()) await action(item);
    } finally {
      waiting.length = 0;
    }
  };
  const failure = (await Promise.allSettled(Array.from({ length: limit }, worker))).find(
    (result) => result.status === 'rejected',
  );
  if (failure) throw failure.reason;
}
