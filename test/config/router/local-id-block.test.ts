// The Local ID Block of a router file that gives none (RFC 9800 §5.2).
import { expect, test } from 'vitest';
import { MemoryRouter, parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { scratchFile, srv6d } from '../../support/cli.js';
import { arriving, datagram, LINKS, pool, testRouter } from '../../support/replay.js';

const at = (rest) => `fcbb:bb00:${rest}::`;
const PREFIX = 'fcbb:bb00::/32';
const NODE = { sid: at(1), behavior: 'uN' };
const SHORT = { flavors: 'next-and-replace-csid', structure: '32/16/0/80' };

/** `testRouter` routes all of fc00::/7 east, as a default route would. */
function verdictOf(keys, dst) {
  const traces = [];
  const config = parseRouter(testRouter({ sids: [NODE], ...keys }));
  const router = new MemoryRouter(config, { pool, onFrame() {}, onTrace: (trace) => traces.push(trace) });
  router.receive('west', arriving('west', datagram(6, { dst })).frame);
  return traces[0].verdict;
}

async function checked(keys) {
  const file = scratchFile('router.json', JSON.stringify(testRouter({ sids: [NODE], ...keys })));
  const { status, stdout, stderr } = await srv6d('check', file);
  expect(status).toBe(0);
  return stdout + stderr;
}

test.each([
  ['a uN alone', {}],
  ['a function behind the uN', { sids: [NODE, { sid: at('1:e000'), behavior: 'uDT46' }] }],
  ['a local function', { sids: [NODE, { sid: at('e000'), behavior: 'uDT46' }] }],
  ['srv6.locator', { sids: [], srv6: { locator: `${at(1)}/48` } }],
  ['a block without ranges', { blocks: [{ prefix: PREFIX }] }],
  ['a loopback in the locator', { loopback: 'fcbb:bb00:1::1' }],
  ["other routers' functions", { policies: { p: { segments: [`${at(2)},uN`, `${at('e004')},uDT4`] } } }],
  [
    'NEXT-and-REPLACE',
    {
      sids: [
        { sid: at(1), behavior: 'End', ...SHORT },
        { sid: at('e000'), behavior: 'End.DT6', ...SHORT, structure: '32/0/16/80' },
      ],
    },
  ],
])('with %s, an unallocated function is dropped, and the next router is not', async (_, keys) => {
  const verdicts = ['1:e777', '1:ffff', '1:dfff'].map((rest) => verdictOf(keys, at(rest)));
  expect(verdicts).toEqual(['unallocated-sid', 'unallocated-sid', 'sent']);
  expect(await checked(keys)).not.toContain('Local ID Block');
});

test.each([
  ['its own uN', { sids: [NODE, { sid: at('e001'), behavior: 'uN' }] }],
  ['a remote uN', { 'remote-sids': [{ sid: at('e123'), behavior: 'uN' }] }],
  [
    'a remote locator',
    { 'remote-sids': [{ prefix: `${at('e123')}/48`, flavors: 'next-csid', structure: '32/16/0/80' }] },
  ],
  [
    'a remote service',
    { 'remote-sids': [{ sid: at('e123:1'), behavior: 'End.DT4', structure: '32/16/16/0' }] },
  ],
  ["a policy's first segment", { policies: { p: { segments: [at('e123')] } } }],
  ["a policy's later uN", { policies: { p: { segments: [at(2), `${at('e123')},uN`] } } }],
  ['a link in the block', { interfaces: { extra: { addresses: ['fcbb:bb00:77::1/64'] } } }],
])(
  'where %s speaks against e000-ffff, the range is forwarded and check asks for the LIB',
  async (_, keys) => {
    expect([at('e123'), at('1:e123')].map((dst) => verdictOf(keys, dst))).toEqual(['sent', 'sent']);
    expect(await checked(keys)).toContain(`Add "blocks: [{ prefix: ${PREFIX}, lib: FIRST-LAST }]"`);
  },
);

test.each([
  ['a route to a locator', { routes: [{ prefix: `${at('e123')}/48`, via: LINKS.east.peer[6] }] }],
  ['a LIB', { blocks: [{ prefix: PREFIX, lib: 'f000-ffff' }] }],
  ['a GIB', { blocks: [{ prefix: PREFIX, gib: '0001-efff' }] }],
])('%s goes before the default', (_, keys) => {
  expect(['1:e123', '1:f777'].map((rest) => verdictOf(keys, at(rest)))).toEqual(['sent', 'unallocated-sid']);
});

test("a lab's routers keep the lab's LIB", async () => {
  const lab = parseLab({
    lib: '0001-0fff',
    nodes: { r1: { id: 'e001' }, r2: { id: 'e002' } },
    links: ['r1-r2'],
  });
  const routes = new Simulation(lab).node('r1').show('routes');
  expect(routes.filter(({ prefix }) => prefix === `${at('e000')}/35`)).toEqual([]);
});

test('a route for the whole block leads to any locator in it, unless the router has functions of its own', () => {
  const routes = [{ prefix: PREFIX, via: LINKS.east.peer[6] }];
  const sids = [NODE, { sid: at('1:e000'), behavior: 'uDT46' }];
  expect([{ routes }, { routes, sids }].map((keys) => verdictOf(keys, at('1:e777')))).toEqual([
    'sent',
    'unallocated-sid',
  ]);
});
