// However a lab ends, no namespace or process stays behind.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NOTHING, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { FAR, smallLab } from './labs.js';

/** Its pings are never answered, so it is still at work when the signal comes. */
const SLOW = smallLab({
  nodes: { r1: { routes: [{ prefix: `${FAR}/128`, type: 'blackhole' }] } },
  checks: Array(30).fill({ from: 'h1', ping: 'h2', expect: 'nothing' }),
});

const STAGES = {
  'makes namespaces': (box) => box.remains().namespaces.length > 0,
  'starts routers': (box) => box.processes('--socket').length > 0,
  pings: (box) => box.processes(`\0${FAR}\0`).length > 0,
};

async function runUntil(box, stage, ...options) {
  const command = box.launch(['lab', 'run', SLOW, '--name', box.name, '--link', 'veth', ...options]);
  await expect.poll(() => STAGES[stage](box), { interval: 5 }).toBe(true);
  return command;
}

/** A terminal signals the whole process group. */
async function expectInterrupted(box, { child, finished }, signal) {
  process.kill(-child.pid, signal);
  expect(await finished).toMatchObject({ status: 1, stderr: 'srv6d: interrupted\n' });
  expect(box.remains()).toEqual(NOTHING);
}

describeWith(['root'], 'an interrupted lab run leaves nothing', () => {
  test.each([
    ['SIGINT', 'makes namespaces'],
    ['SIGINT', 'starts routers'],
    ['SIGINT', 'pings'],
    ['SIGTERM', 'pings'],
    ['SIGHUP', 'starts routers'],
  ])('at %s while it %s', async (signal, stage) => {
    const box = sandbox();
    await expectInterrupted(box, await runUntil(box, stage), signal);
  });

  test('when Ctrl-C is held down', async () => {
    const box = sandbox();
    const { child, finished } = await runUntil(box, 'pings');
    await expect.poll(() => child.kill('SIGINT'), { interval: 5 }).toBe(false);
    await finished;
    expect(box.remains()).toEqual(NOTHING);
  });

  test('when its reader goes away', async () => {
    const box = sandbox();
    const { child, finished } = await runUntil(box, 'starts routers');
    child.stdout.destroy();
    expect(await finished).toMatchObject({ status: 1 });
    expect(box.remains()).toEqual(NOTHING);
  });
});

describeWith(['root', 'userns'], 'lab run --userns leaves nothing', () => {
  test('at Ctrl-C', async () => {
    const box = sandbox();
    await expectInterrupted(box, await runUntil(box, 'pings', '--userns'), 'SIGINT');
  });

  test('after kill -9, when lab down could not reach it', async () => {
    const box = sandbox();
    const { child } = await runUntil(box, 'pings', '--userns');
    process.kill(-child.pid, 'SIGKILL');
    await expect.poll(() => box.remains()).toEqual(NOTHING);
  });
});

describeWith(['root'], 'a failed start leaves nothing', () => {
  async function expectFailedStart(box, file, message) {
    const before = box.remains();
    const result = await box.srv6d('lab', 'up', file, '--name', box.name, '--link', 'veth');
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(box.remains()).toEqual(before);
  }

  test('when a link cannot be made', async () => {
    const file = smallLab({ nodes: { r2: { interfaces: { h2: { device: 'lo' } } } } });
    await expectFailedStart(sandbox(), file, /"ip link add name lo .*" failed/);
  });

  test('when a router ends at once', async () => {
    const box = sandbox();
    box.runDir = join(box.runDir, 'long'.repeat(30));
    await expectFailedStart(box, smallLab(), /router r\d exited during startup: .*too long for a socket/);
  });

  test("when a namespace is somebody else's, which stays", async () => {
    const box = sandbox();
    await expectFailedStart(box, smallLab(), `${await box.namespace('r2')} exists.*another --name`);
  });
});

describeWith(['root'], 'after kill -9', () => {
  test.each(['starts routers', 'pings'])('of a lab run that %s, lab down cleans up', async (stage) => {
    const box = sandbox();
    const { child, finished } = await runUntil(box, stage);
    child.kill('SIGKILL');
    await finished;
    expect(await box.json('lab', 'list')).toMatchObject([{ name: box.name, status: 'abandoned' }]);
    expect(await box.json('lab', 'down')).toEqual({ down: [box.name] });
    expect(box.remains()).toEqual(NOTHING);
  });

  test('of a router, the lab is listed as broken, and lab up makes it anew', async () => {
    const box = sandbox();
    const file = smallLab({ name: box.name });
    await box.json('lab', 'up', file);
    process.kill(box.processes('r2.yaml')[0], 'SIGKILL');
    await expect.poll(() => box.json('lab', 'list')).toMatchObject([{ status: 'broken', dead: ['r2'] }]);
    await box.json('lab', 'up', file);
    expect(await box.json('lab', 'list')).toMatchObject([{ status: 'up' }]);
    await box.json('lab', 'down');
    expect(box.remains()).toEqual(NOTHING);
  });
});
