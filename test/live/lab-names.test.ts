// Long names, hyphens and parallel links in namespaces.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { NOTHING, ping, Sandbox, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const HOST = 'customer-site.example.net';
const LONG = `provider-edge-${'x'.repeat(49)}`;
const FAR = '2001:db8:f::2';
const fileOf = (lab) => scratchFile('lab.json', JSON.stringify(lab));

describeWith(['root', 'cap'], 'a lab with long names and parallel links', () => {
  const box = new Sandbox();
  const file = fileOf({
    nodes: {
      [HOST]: 'host',
      [LONG]: 'router',
      a: 'router',
      'a-b': 'router',
      'b-c': 'router',
      c: 'router',
      lo: { kind: 'host', loopback: FAR },
    },
    links: [`${HOST}-${LONG}`, `${LONG}-a`, `${LONG}-a`, ['a', 'b-c'], ['a-b', 'c'], 'a-c', 'c-lo'],
    policies: { p: { from: LONG, to: 'lo', path: [`${LONG}->a_2`, 'c'] } },
  });
  const reach = () => box.srv6d('lab', 'exec', HOST, ...ping(FAR));
  const downAt = async (router) =>
    (await box.json('show', 'interfaces', router)).filter(({ up }) => !up).map(({ name }) => name);
  beforeAll(() => box.json('lab', 'up', file, '--name', box.name));
  afterAll(() => box.clear());

  test.each([
    [`${LONG}-a_2`, 'ip6 dst net fcbb:bb00::/32'],
    [`${HOST}-${LONG}`, `ip6 dst ${FAR}`],
    ['c:lo', `ip6 dst ${FAR}`],
  ])('capture %s sees the request', async (where, filter) => {
    const capture = box.launch(['capture', where, '-c', '1', ...filter.split(' ')]);
    await expect.poll(() => capture.output.stderr).toContain('capturing on');
    expect(await reach()).toMatchObject({ status: 0 });
    expect(await capture.finished).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('echo-request'),
    });
  });

  test('lab link cuts and impairs one of two links', async () => {
    await box.json('lab', 'link', `${LONG}-a`, 'down');
    await expect.poll(() => downAt(LONG)).toEqual(['a']);
    expect(await reach()).toMatchObject({ status: 0 });
    await box.json('lab', 'link', `a-${LONG}`, 'up');
    await expect.poll(() => downAt(LONG)).toEqual([]);
    await box.json('lab', 'link', `${LONG}-a_2`, '--delay', '200ms');
    expect(Number(/time=([\d.]+)/.exec((await reach()).stdout)[1])).toBeGreaterThanOrEqual(200);
    await box.json('lab', 'link', `${LONG}-a_2`, '--delay', '0');
  });

  test('a link that can be read in two ways is refused with both, and each of those works', async () => {
    const refusal = { status: 2, stderr: expect.stringContaining('can be read as a:b-c or as a-b:c') };
    expect(await box.srv6d('lab', 'link', 'a-b-c', 'down')).toMatchObject(refusal);
    expect(await box.srv6d('capture', 'a-b-c')).toMatchObject(refusal);
    await box.json('lab', 'link', `${box.name}/a-b:c`, 'down');
    await expect.poll(() => downAt('c')).toEqual(['a-b']);
    expect(await downAt('a')).toEqual([]);
  });

  test.each([
    ['a-x', 'has no link a-x'],
    ['cc-a', 'did you mean "c"'],
    ['x-y-z', 'no lab that is up has a link x-y-z'],
    ['a', 'is not a link'],
  ])('lab link %s says what is wrong', async (link, message) => {
    const result = await box.srv6d('lab', 'link', link, 'down');
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

/** The middle router has two links to the last, and the first of them is too costly to be used. */
const across = (middle, igp) =>
  fileOf({
    igp,
    nodes: { 'h-1': 'host', 1: 'router', 'core_router-1.lab': middle, 'v-1': 'router', 'h-2': 'host' },
    links: [
      'h-1-1',
      '1-core_router-1.lab',
      { link: 'core_router-1.lab-v-1', metric: 50 },
      'core_router-1.lab-v-1',
      'v-1-h-2',
    ],
    policies: { p: { from: '1', to: 'h-2' } },
    checks: [{ from: 'h-1', ping: 'h-2', journey: [{ link: 'core_router-1.lab-v-1_2', overhead: 40 }] }],
  });

async function run(file, ...options) {
  const box = sandbox();
  expect(await box.json('lab', 'run', file, '--name', box.name, ...options)).toMatchObject({ passed: true });
  expect(box.remains()).toEqual(NOTHING);
}

describeWith(['root'], 'such names work', () => {
  test('on veths', () => run(across('router', 'isis'), '--link', 'veth'));
});

describeWith(['root', 'frr'], 'such names work with FRR', () => {
  test.each(['isis', 'ospf3'])('under %s', (igp) => run(across('frr', igp)));
});

describeWith(['root', 'qemu'], 'such names work with Linux', () => {
  test('under static routes', () => run(across('linux', 'static')));
});
