// A lab that an ordinary user brings up with --userns, and the commands that work with it.
import { chownSync, copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ask, urlOf } from '../lab/view/support.js';
import { MAIN } from '../support/cli.js';
import { NOTHING, ping, Sandbox } from '../support/live.js';
import { AS_NOBODY, describeWith } from '../support/machine.js';
import { FAR, smallLab } from './labs.js';

const NEEDS = ['root', 'nobody'];
const failure = (status, message) => ({ status, stderr: expect.stringContaining(message) });

/** A sandbox whose commands run as nobody, with a runtime folder under `parent` as a login session has one. */
class Session extends Sandbox {
  open(parent, keys = {}) {
    this.home = mkdtempSync(join(parent, 'srv6d-test-'));
    chownSync(this.home, 65534, 65534);
    this.runDir = join(this.home, 'srv6d');
    this.file = join(this.home, 'lab.json');
    copyFileSync(smallLab({ name: this.name, ...keys }), this.file);
    return this;
  }

  start(...words) {
    const variables = ['-u', 'SRV6D_RUN_DIR', `XDG_RUNTIME_DIR=${this.home}`, `HOME=${this.home}`];
    return super.start(...AS_NOBODY, 'env', ...variables, ...words);
  }

  up(...options) {
    return this.json('lab', 'up', this.file, '--userns', ...options);
  }

  record() {
    return join(this.runDir, 'labs', this.name, 'lab.json');
  }

  async clear() {
    await super.clear();
    rmSync(this.home, { recursive: true, force: true });
  }
}

function session(keys) {
  const box = new Session().open('/tmp', keys);
  onTestFinished(() => box.clear());
  return box;
}

describeWith(NEEDS, 'a lab of lab up --userns', () => {
  const box = new Session();
  const exec = (...words) => box.srv6d('lab', 'exec', ...words);
  const reaches = async () => expect(await exec('h1', ...ping(FAR))).toMatchObject({ status: 0 });
  beforeAll(() => box.open('/run', { igp: 'isis' }).up());
  afterAll(() => box.clear());

  test('stays up, is listed, and has no namespace that the machine sees', async () => {
    expect(await box.json('lab', 'list')).toMatchObject([{ name: box.name, status: 'up', file: box.file }]);
    expect(box.remains().namespaces).toEqual([]);
    await reaches();
    expect(await box.json('show', 'isis', 'neighbors', 'r1')).toMatchObject([{ dev: 'r2', up: true }]);
  });

  test('lab exec keeps the folder and passes on the exit status, and srv6d works in it', async () => {
    expect(await exec('h1', 'sh', '-c', 'pwd; exit 7')).toMatchObject({
      status: 7,
      stdout: `${process.cwd()}\n`,
    });
    const nested = await exec('h1', process.execPath, MAIN, 'lab', 'exec', 'h2', 'ip', 'address');
    expect(nested).toMatchObject({ status: 0, stdout: expect.stringContaining(FAR) });
  });

  test('lab link cuts, restores and delays a link', async () => {
    const isUp = async () => (await box.show('interfaces', 'r1')).find(({ name }) => name === 'r2').up;
    await box.json('lab', 'link', 'r1-r2', 'down');
    await expect.poll(isUp).toBe(false);
    expect(await box.json('lab', 'link', 'r1-r2', 'up', '--delay', '1ms')).toMatchObject({ delay: 1 });
    await reaches();
  });

  describeWith(['cap'], 'capture', () => {
    test('sees the packets of a link', async () => {
      const capture = box.launch(['capture', 'h1-r1', '--count', '1', `dst ${FAR}`]);
      await expect.poll(() => capture.output.stderr).toContain('capturing on');
      await reaches();
      expect(await capture.finished).toMatchObject({ status: 0, stdout: expect.stringContaining(FAR) });
    });
  });

  test('lab view is reached from outside the lab, probes it, and ends at a signal', async () => {
    const view = box.launch(['lab', 'view', '--json']);
    const url = await urlOf(view);
    expect(await ask(url, 'probe', { from: 'h1', target: 'h2' })).toMatchObject({ outcome: 'reply' });
    view.child.kill('SIGTERM');
    expect(await view.finished).toMatchObject({ status: 0 });
  });

  test('lab restart starts a router that has died, and it outlives the command', async () => {
    for (const pid of box.processes('r2.sock')) process.kill(pid, 'SIGKILL');
    await expect.poll(() => box.json('lab', 'list')).toMatchObject([{ status: 'broken', dead: ['r2'] }]);
    await box.json('lab', 'restart', 'r2');
    await reaches();
  });

  test('a second lab of its name is refused, and one of another name cannot take it down', async () => {
    const before = box.remains();
    expect(await box.srv6d('lab', 'up', box.file, '--userns')).toMatchObject(failure(1, 'is up already'));
    await box.up('--name', 'other');
    expect(await exec('other/h1', process.execPath, MAIN, 'lab', 'down', box.name)).toMatchObject(
      failure(1, 'cannot reach'),
    );
    await box.json('lab', 'down', 'other');
    expect(box.remains()).toEqual(before);
  });

  test('lab down ends a program of lab exec too, and leaves nothing', async () => {
    const sleeper = box.launch(['lab', 'exec', 'h1', 'sh', '-c', 'echo in; exec sleep 100']);
    await expect.poll(() => sleeper.output.stdout).toBe('in\n');
    await box.json('lab', 'down');
    expect(await sleeper.finished).toMatchObject({ status: 143 });
    expect(box.remains()).toEqual(NOTHING);
  });
});

describeWith(NEEDS, 'lab up --userns leaves nothing', () => {
  test('when a link cannot be made', async () => {
    const box = session({ nodes: { r2: { interfaces: { h2: { device: 'lo' } } } } });
    const result = await box.srv6d('lab', 'up', box.file, '--userns', '--link', 'veth');
    expect(result).toMatchObject(failure(1, 'ip link add'));
    expect(box.remains()).toEqual(NOTHING);
  });

  test('when it is killed and lab down follows', async () => {
    const box = session({ igp: 'ospf3' });
    const { child, finished } = box.launch(['lab', 'up', box.file, '--userns']);
    await expect.poll(() => box.processes('r1.sock'), { interval: 5 }).not.toEqual([]);
    process.kill(-child.pid, 'SIGKILL');
    await finished;
    await box.json('lab', 'down');
    expect(box.remains()).toEqual(NOTHING);
  });

  test('when its keeper is lost, the lab is rebuilt, and its record is then damaged', async () => {
    const box = session();
    await box.up();
    process.kill(JSON.parse(readFileSync(box.record(), 'utf8')).keeper.pid, 'SIGKILL');
    await expect.poll(() => box.json('lab', 'list')).toMatchObject([{ status: 'broken' }]);
    expect(await box.srv6d('lab', 'exec', 'h1', 'true')).toMatchObject(failure(1, 'rebuild it'));
    await box.up();
    // Two routers and the keeper.
    expect(box.processes()).toHaveLength(3);
    writeFileSync(box.record(), '{');
    await box.json('lab', 'down');
    expect(box.remains()).toEqual(NOTHING);
  });
});
