import { existsSync, readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ask, urlOf } from '../lab/view/support.js';
import { scratchFile, scratchPath, srv6d } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const LAB = `
igp: isis
nodes: { h1: host, r1: router, r2: router, r3: router, h2: host }
links: [h1-r1, r1-r2, r2-r3, r1-r3, r3-h2]
policies:
  detour: { from: r1, to: h2, path: [r2, r3] }
`;
const END = 'End (next-csid, usd)';
const requestOf = ({ steps }) => steps.filter(({ answer }) => !answer);
const pathOf = (journey) =>
  requestOf(journey)
    .map(({ node }) => node)
    .join(' ');

function expectDetour(journey) {
  expect(journey.outcome).toBe('reply');
  expect(requestOf(journey)).toMatchObject([
    { node: 'h1', traced: false },
    // One container in the destination address, where two SIDs would need an SRH of one entry.
    {
      node: 'r1',
      traced: true,
      behaviors: ['policy detour'],
      savings: [{ bytes: 40, uncompressed: 40 + 8 + 16 }],
    },
    { node: 'r2', traced: true, behaviors: [END], leaves: { destination: 'fcbb:bb00:3::' } },
    { node: 'r3', traced: true, behaviors: [END, 'USD'] },
    { node: 'h2', traced: false },
  ]);
}

async function expectReport(run, ...options) {
  const file = scratchPath('report.html');
  const { status, stderr } = await run(
    'lab',
    'run',
    scratchFile('lab.yaml', LAB),
    '--report',
    file,
    ...options,
  );
  expect(status, stderr).toBe(0);
  const { journeys } = JSON.parse(/id="report">([^<]*)/.exec(readFileSync(file, 'utf8'))[1]);
  expect(journeys).toMatchObject([{ name: 'h1 pings h2', failures: [] }]);
  expectDetour(journeys[0]);
}

test('a simulated run writes a report', () => expectReport(srv6d, '--sim'));

describeWith(['root'], 'in namespaces', () => {
  test('a run writes a report', () => {
    const box = sandbox();
    return expectReport((...args) => box.srv6d(...args), '--name', box.name);
  });

  test('the view probes a lab that is up, and cuts its links', async () => {
    const box = sandbox();
    const file = scratchFile('lab.yaml', LAB);
    await box.json('lab', 'up', file, '--name', box.name);
    rmSync(file);
    const url = await urlOf(box.launch(['lab', 'view', '--json']));
    const probe = (target = 'h2') => ask(url, 'probe', { from: 'h1', target });
    expectDetour(await probe());
    expect((await ask(url, 'links')).links[0].packets).toBeGreaterThanOrEqual(2);
    const { tables } = await ask(url, 'node?name=r1');
    expect(tables.find(({ title }) => title === 'Neighbors').rows.flat()).toEqual(
      expect.arrayContaining(['isis', 'r2', 'ND']),
    );

    const { links } = await ask(url, 'link', { a: 'r1', b: 'r2', up: false });
    expect(links.map(({ up }) => up)).toEqual([true, false, true, true, true]);
    expect(pathOf(await probe())).toBe('h1 r1 r3 r2 r3 h2');

    const touched = scratchPath('touched');
    expect((await probe(`h2; touch ${touched}`)).error).toContain('node');
    expect((await ask(url, 'link', { a: 'r1', b: `r2$(touch ${touched})`, up: true })).error).toContain(
      'no link',
    );
    expect(existsSync(touched)).toBe(false);

    await box.json('lab', 'down');
    expect((await ask(url, 'links')).error).toContain('taken down');
  });
});
