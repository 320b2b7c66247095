// Real namespaces and processes for a test, kept apart from all others on the machine and always cleared away.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { call } from '../../src/router/control/client.js';
import { MAIN, RUN, run, scratch, scratchFile, start } from './cli.js';

const NETNS = '/var/run/netns';

/** Goes before a command, which then stays the same user but may not touch networks or namespaces. */
export const UNPRIVILEGED = ['setpriv', '--bounding-set=-net_admin,-net_raw,-sys_admin'];

export const NOTHING = { namespaces: [], processes: [], labs: [] };

export const inNamespace = (namespace) => ['ip', 'netns', 'exec', namespace];

/** One echo request, sent again each second until it is answered, for at most 20 seconds. */
export const ping = (address) => ['ping', '-n', '-c', '1', '-w', '20', address];

/** Exactly one echo request, however slow its reply. A test that counts packets needs this one. */
export const pingOnce = (address) => ['ping', '-n', '-c', '1', '-W', '30', address];

/** As `expect.poll`, which does not work in `beforeAll` and `afterAll`. */
const until = (assertion) => vi.waitFor(assertion, { timeout: 30_000, interval: 25 });

/** Waits until a router has sent its reports, probes and announcements, after which its frames can be counted. */
export const announced = (showInterfaces) =>
  until(async () => expect((await showInterfaces()).filter(({ announcing }) => announcing)).toEqual([]));

const entriesOf = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

function readProc(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** Its namespaces start with its random name, and its processes inherit that name in their environment. */
export class Sandbox {
  name = `t${randomBytes(4).toString('hex')}`;
  runDir = join(scratch, this.name);

  constructor() {
    // For the sweeper, should the run end before `clear`.
    writeFileSync(join(RUN, 'sandboxes', this.name), '');
  }

  /** In a process group of its own, as a shell starts a command. */
  start(...words) {
    const env = { SRV6D_TEST_SANDBOX: this.name, SRV6D_RUN_DIR: this.runDir };
    return start(words[0], words.slice(1), { env, detached: true });
  }

  /** The output of a program that must succeed. */
  async must(...words) {
    const { status, stdout, stderr } = await this.start(...words).finished;
    expect(status, `${words.join(' ')}\n${stderr}${stdout}`).toBe(0);
    return stdout;
  }

  /** Starts srv6d, by way of the words in `before`. */
  launch(args, before = []) {
    return this.start(...before, process.execPath, MAIN, ...args);
  }

  srv6d(...args) {
    return this.launch(args).finished;
  }

  async json(...args) {
    return JSON.parse(await this.must(process.execPath, MAIN, ...args, '--json'));
  }

  socketOf(router) {
    return join(this.runDir, 'labs', this.name, `${router}.sock`);
  }

  /** What a router of its lab says on its socket. It saves the start of `show --json`. */
  show(topic, router) {
    return call(this.socketOf(router), 'show', { topic });
  }

  async namespace(suffix) {
    await this.must('ip', 'netns', 'add', `${this.name}-${suffix}`);
    return `${this.name}-${suffix}`;
  }

  /** Starts a daemon in a namespace, and waits until it says that it is ready. */
  async daemon(namespace, text, ...options) {
    const daemon = this.launch(['run', scratchFile('router.yaml', text), ...options], inNamespace(namespace));
    await until(() => expect(daemon.output.stderr).toContain('"msg":"ready"'));
    return daemon;
  }

  /** The ids of its living processes that have this text in their command line. */
  processes(text = '') {
    return entriesOf('/proc')
      .filter((pid) => /^\d+$/.test(pid) && readProc(pid, 'cmdline').includes(text))
      .filter((pid) => readProc(pid, 'environ').includes(`SRV6D_TEST_SANDBOX=${this.name}\0`))
      .map(Number);
  }

  remains() {
    return {
      namespaces: entriesOf(NETNS).filter((name) => name.startsWith(this.name)),
      processes: this.processes(),
      labs: entriesOf(join(this.runDir, 'labs')),
    };
  }

  async clear() {
    await until(() => expect(this.processes().filter((pid) => process.kill(pid, 'SIGKILL'))).toEqual([]));
    for (const name of this.remains().namespaces) await run('ip', ['netns', 'delete', name]);
  }
}

/** A sandbox for the test that is running. */
export function sandbox() {
  const box = new Sandbox();
  onTestFinished(() => box.clear());
  return box;
}
