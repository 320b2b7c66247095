// Three labs side by side, with the same node names and addresses. In each, a router is started anew.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { inNamespace, NOTHING, ping, Sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { FAR, smallLab } from '../labs.js';

const LINKS = { static: 'tap', isis: 'veth', ospf3: 'tap' };

describeWith(['root'], 'lab restart', () => {
  const box = new Sandbox();
  const nameOf = (igp) => `${box.name}-${igp}`;
  const fileOf = (igp, file) => join(box.runDir, 'labs', nameOf(igp), file);
  const daemonOf = (igp, router) => box.processes(fileOf(igp, `${router}.sock`));
  const answers = async (igp) =>
    (await box.start(...inNamespace(`${nameOf(igp)}-h1`), ...ping(FAR)).finished).stdout;
  const expectThrough = (igp) => expect.poll(() => answers(igp)).toContain(`bytes from ${FAR}`);

  beforeAll(async () => {
    const up = ([igp, link]) => box.json('lab', 'up', smallLab({ igp, name: nameOf(igp) }), '--link', link);
    await Promise.all(Object.entries(LINKS).map(up));
  });
  afterAll(() => box.clear());

  test.each(['isis', 'ospf3'])('brings back a killed router, which rejoins %s', async (igp) => {
    const others = box.processes().filter((pid) => pid !== daemonOf(igp, 'r2')[0]);
    process.kill(daemonOf(igp, 'r2')[0], 'SIGKILL');
    expect(await box.json('lab', 'restart', `${nameOf(igp)}/r2`)).toMatchObject({ node: 'r2', dead: [] });
    const neighbors = await call(fileOf(igp, 'r2.sock'), 'show', { topic: `${igp} neighbors` });
    expect(neighbors).toContainEqual(expect.objectContaining({ dev: 'r1', up: true }));
    await expectThrough(igp);
    expect(box.processes()).toEqual(expect.arrayContaining(others));
  });

  test('replaces a router that runs, and a cut link stays cut', async () => {
    const [before] = daemonOf('static', 'r2');
    await box.json('lab', 'link', `${nameOf('static')}/r1-r2`, 'down');
    await box.json('lab', 'restart', `${nameOf('static')}/r2`);
    expect(daemonOf('static', 'r2')).toEqual([expect.toSatisfy((pid) => pid !== before)]);
    await expect
      .poll(() => call(fileOf('static', 'r2.sock'), 'show', { topic: 'interfaces' }))
      .toContainEqual(expect.objectContaining({ name: 'r1', up: false }));
    await box.json('lab', 'link', `${nameOf('static')}/r1-r2`, 'up');
    await expectThrough('static');
  });

  test.each([
    ['r1', 'mistake'],
    ['h1', 'only an srv6d router'],
  ])('refuses %s, and changes nothing: %s', async (node, message) => {
    const before = box.processes();
    appendFileSync(fileOf('static', `${node}.yaml`), 'mistake: 1\n');
    expect(await box.srv6d('lab', 'restart', `${nameOf('static')}/${node}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
    expect(box.processes()).toEqual(before);
  });

  test('lab down ends the new daemons too', async () => {
    await box.json('lab', 'down', '--all');
    expect(box.remains()).toEqual(NOTHING);
  });
});
