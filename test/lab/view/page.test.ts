import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { sourceOf } from '../../../src/config/yaml/source.js';
import { readLab } from '../../../src/lab/plan/plan.js';
import { Simulation } from '../../../src/lab/run/simulation.js';
import { apiOf } from '../../../src/lab/view/api.js';
import { JourneyReport } from '../../../src/lab/view/report.js';
import { serve } from '../../../src/lab/view/server.js';
import { SimulatedBackend } from '../../../src/lab/view/simulated.js';
import { AREA, hello, hostname, lsp } from '../../igp/isis/pdus.js';
import { scratchFile, scratchPath } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { bytes, mac, u16 } from '../../support/packets.js';
import { ask, press, startView, textsOf, urlOf, useBrowser } from './support.js';

// Section 5 of draft-clad-spring-srv6-srh-compression-illus-01: the node, the CSIDs that leave it, Segments Left.
const END = 'End (next-csid, usd)';
const JOURNEY = [
  ['n11', 'policy te', '1200 1300 1400 1500 1600', 1],
  ['n12', END, '1300 1400 1500 1600', 1],
  ['n13', END, '1400 1500 1600', 1],
  ['n14', END, '1500 1600', 1],
  ['n141', 'forwards', '1500 1600', 1],
  ['n15', END, '1600', 1],
  ['n16', END, '1700 1800', 0],
  ['n17', END, '1800', 0],
];
const THERE = ['n10', ...JOURNEY.map(([node]) => node), 'n18', 'n19'];
const REQUEST = '.stop:not(.answer)';

async function cut(page, link) {
  await page.getByLabel('Link', { exact: true }).selectOption(link);
  await press(page, 'Cut');
}

describeWith(['chromium'], 'the page', () => {
  const open = useBrowser();

  test('steps through the N10-N19 journey, and the path moves when a link is cut', async () => {
    const page = await open(await urlOf(startView('n10-n19', '--sim', '--igp', 'isis')));
    await press(page, 'Send');
    await textsOf(page, REQUEST).toEqual(THERE);
    for (const [i, [node, behavior, csids, left]] of JOURNEY.entries()) {
      await (i % 2 ? press(page, 'Next') : page.keyboard.press('ArrowRight'));
      const [active, ...ahead] = csids.split(' ');
      await textsOf(page, '.behaviors > *').toEqual([node, behavior]);
      await textsOf(page, '.leaves .destination .block code').toEqual(['2001:0db8:000b']);
      await textsOf(page, '.leaves .destination .active code').toEqual([active]);
      await textsOf(page, '.leaves .destination .ahead code').toEqual(ahead);
      await textsOf(page, '.leaves .current .name').toEqual([`[${left}]`]);
      await textsOf(page, '.leaves .entry .active code').toEqual([active]);
      // Two containers in place of seven SIDs.
      await textsOf(page, '.saving b').toEqual([`${(7 - 2) * 16} bytes saved`]);
    }
    await page.keyboard.press('ArrowLeft');
    await textsOf(page, '.words li').toContain(
      'advanced to 2001:db8:b:1700:1800::, Segments Left 0, hop limit 57',
    );
    await textsOf(page, '.inspector td').toContain('2001:db8:b:1600::/64');

    // The segments stay. n13 has to reach n14 the other way round the ring.
    await cut(page, 'n13-n14');
    const detour = ['n12', 'n11', 'n18', 'n17', 'n16', 'n15', 'n141'];
    await textsOf(page, REQUEST).toEqual([...THERE.slice(0, 4), ...detour, ...THERE.slice(4)]);
    await textsOf(page, '.links .facts').toEqual(['down']);
    await press(page, 'Restore');
    await textsOf(page, REQUEST).toEqual(THERE);
    await textsOf(page, '.links .facts').toEqual([expect.stringMatching(/^up · [1-9]/)]);

    await page.setViewportSize({ width: 400, height: 800 });
    await expect.poll(() => page.evaluate('document.documentElement.scrollWidth')).toBe(400);
  });

  test('marks and cuts one of two parallel links', async () => {
    const file = scratchFile(
      'lab.yaml',
      `nodes: { h1: host, pe.1: router, pe-2: router, h2: host }
links: [h1-pe.1, pe.1-pe-2, { link: pe.1-pe-2, metric: 5 }, pe-2-h2]`,
    );
    const url = await urlOf(startView(file, '--sim'));
    const { steps } = await ask(url, 'probe', { from: 'h1', target: 'h2' });
    expect(steps.slice(1, 3)).toMatchObject([
      { node: 'pe.1', traced: true, fromLink: 0, to: ['pe-2'], toLinks: [2] },
      { node: 'pe-2', traced: true, from: 'pe.1', fromLink: 2 },
    ]);
    const page = await open(url);
    await cut(page, 'pe.1-pe-2_2');
    await textsOf(page, '.links .facts').toEqual(['down']);
    expect((await ask(url, 'links')).links.map(({ up }) => up)).toEqual([true, true, false, true]);
  });

  test('with static routes, a cut link shows as a drop', async () => {
    const page = await open(await urlOf(startView('n10-n19', '--sim')));
    await page.getByLabel('Check').selectOption({ index: 1 });
    await textsOf(page, '.outcome').toEqual(['time-exceeded']);
    await cut(page, 'n13-n14');
    await textsOf(page, '.outcome').toEqual(['unreachable']);
    await page.locator('.stop.bad').click();
    await textsOf(page, '.behaviors > *').toEqual(['n13', END, 'sends unreachable', 'dropped: link-down']);
    await page.getByRole('tab', { name: 'Drops' }).click();
    await textsOf(page, '.inspector td').toContain('link-down');
  });

  test('markup in a check name and in an IS-IS hostname stays text, served and in a report', async () => {
    const markup = '</script><!--<img src=x onerror="alert(1)">';
    const file = {
      igp: 'isis',
      nodes: { h1: 'host', r1: 'router', r2: 'router' },
      links: ['h1-r1', 'r1-r2'],
      checks: [{ name: markup, from: 'h1', ping: 'r1' }],
    };
    const lab = readLab(sourceOf(file, 'markup.yaml')).value;
    const simulation = new Simulation(lab);
    // The test speaks in r2's place.
    simulation.loses = (from) => from === 'r2';
    for (const pdu of [hello(9, []), lsp(9, [AREA, hostname(markup)])]) {
      simulation.run(100);
      const header = bytes(mac('09:00:2b:00:00:05'), mac('02:00:00:00:00:09'), u16(3 + pdu.length));
      simulation.node('r1').receive('r2', bytes(header, 0xfe, 0xfe, 3, pdu));
    }
    const backend = new SimulatedBackend(lab, simulation);
    const path = scratchPath('report.html');
    const report = new JourneyReport(path, backend);
    for await (const { passed } of report.runChecks()) expect(passed).toBe(true);
    await report.write();
    expect(readFileSync(path, 'utf8')).not.toContain('<img');
    const server = await serve(apiOf(backend), 0);
    onTestFinished(server.close);

    for (const url of [new URL(server.url), pathToFileURL(path)]) {
      const page = await open(url);
      await textsOf(page, '.probe option').toContainEqual(expect.stringContaining(markup));
      await page.getByLabel('Node', { exact: true }).selectOption('r1');
      await page.getByRole('tab', { name: 'Neighbors' }).click();
      await textsOf(page, '.inspector td').toContain(markup);
      expect(await page.locator('img').count()).toBe(0);
    }
  });
});
