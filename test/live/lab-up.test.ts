// A lab that stays up, and the commands that work with it.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { TOPICS } from '../../src/router/show.js';
import { MAIN } from '../support/cli.js';
import { NOTHING, ping, pingOnce, Sandbox, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { FAR, smallLab } from './labs.js';

const failure = (status, message) => ({ status, stderr: expect.stringContaining(message) });

describeWith(['root'], 'a lab that is up', () => {
  const box = new Sandbox();
  const file = smallLab({ name: box.name });
  const exec = (...words) => box.srv6d('lab', 'exec', ...words);
  beforeAll(() => box.json('lab', 'up', file));
  afterAll(() => box.clear());

  test('has a namespace for each node, a daemon for each router, and is listed', async () => {
    const { namespaces, processes } = box.remains();
    expect(namespaces.sort()).toEqual(['h1', 'h2', 'r1', 'r2'].map((node) => `${box.name}-${node}`));
    expect(processes).toHaveLength(2);
    expect(await box.json('lab', 'list')).toMatchObject([
      { name: box.name, status: 'up', link: 'tap', file },
    ]);
    expect((await box.srv6d('lab', 'list')).stdout).toMatch(new RegExp(`^${box.name} +up +tap +4 `, 'm'));
  });

  test('carries a ping, which its routers count', async () => {
    const { status } = await exec('h1', ...pingOnce(FAR));
    expect(status).toBe(0);
    const [policy] = await box.json('show', 'policies', 'r1');
    const [end] = await box.json('show', 'sids', `${box.name}/r2`);
    expect(policy).toMatchObject({ name: 'tunnel', packets: 1 });
    expect(end).toMatchObject({ sid: 'fcbb:bb00:2::', packets: 1 });
  });

  // The others are not tables.
  const tables = TOPICS.filter((topic) => !/database|locators|convergence/.test(topic));

  test.each(tables)('shows its %s as a table', async (topic) => {
    const { status, stdout } = await box.srv6d('show', topic, 'r1');
    expect(status).toBe(0);
    expect(stdout).toMatch(/^\w+ {2,}\w+/);
    expect(stdout).not.toMatch(/undefined|NaN|\[object/);
  });

  test('lab exec passes on options, output and exit status', async () => {
    const script = ['sh', '-c', 'ip netns identify; echo "$1"; exit 7', 'sh', '--json'];
    for (const node of [['h2'], [`${box.name}/h2`, '--'], [box.name, 'h2']])
      expect(await exec(...node, ...script)).toMatchObject({ status: 7, stdout: `${box.name}-h2\n--json\n` });
  });

  test('show under lab exec asks that router', async () => {
    const { stdout } = await exec('r2', process.execPath, MAIN, 'show', 'interfaces', '--json');
    expect(JSON.parse(stdout)).toMatchObject([
      { name: 'r1', up: true },
      { name: 'h2', up: true },
      { name: 'host', up: true },
    ]);
  });

  test('a name that is wrong or ambiguous gives exit 2', async () => {
    expect(await exec('hh1', 'true')).toMatchObject(failure(2, 'did you mean "h1"?'));
    expect(await box.srv6d('show', 'sids', 'rr1')).toMatchObject(failure(2, 'did you mean "r1"?'));
    expect(await box.srv6d('show', 'sids')).toMatchObject(failure(2, 'say which router'));
  });

  test('is not disturbed by a second lab up, or by a lab run of its file', async () => {
    const before = box.remains();
    expect(await box.srv6d('lab', 'up', file)).toMatchObject(failure(1, `srv6d lab down ${box.name}`));
    expect(await box.json('lab', 'run', file)).toMatchObject({ passed: true });
    expect(box.remains()).toEqual(before);
  });
});

describeWith(['root'], 'lab down', () => {
  test('ends what lab exec started too, even if it ignores SIGTERM', async () => {
    const box = sandbox();
    const file = smallLab({ name: box.name });
    await box.json('lab', 'up', file);
    const guest = box.launch(['lab', 'exec', 'h1', 'sh', '-c', 'trap "" TERM; echo in; exec sleep 120']);
    await expect.poll(() => guest.output.stdout).toBe('in\n');
    expect(await box.json('lab', 'down', file)).toEqual({ down: [box.name] });
    expect(await guest.finished).toMatchObject({ status: 128 + 9 });
    expect(box.remains()).toEqual(NOTHING);
    expect(await box.json('lab', 'down', box.name)).toEqual({ down: [] });
  });

  test('takes only the lab that is named', async () => {
    const box = sandbox();
    const [a, b] = [`${box.name}a`, `${box.name}b`];
    for (const name of [a, b]) await box.json('lab', 'up', smallLab(), '--name', name, '--link', 'veth');
    expect(await box.srv6d('lab', 'down')).toMatchObject(
      failure(2, `say which lab, or use --all: ${a}, ${b}`),
    );
    expect(await box.json('lab', 'down', a)).toEqual({ down: [a] });
    expect(await box.srv6d('lab', 'exec', 'h1', ...ping(FAR))).toMatchObject({ status: 0 });
    expect(await box.json('lab', 'down', '--all')).toEqual({ down: [b] });
    expect(box.remains()).toEqual(NOTHING);
  });
});
