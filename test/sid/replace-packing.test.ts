// What may be packed behind a SID that counts an index (RFC 9800 §6.2, §6.4), shown by forwarding through routers.
import { describe, expect, test } from 'vitest';
import { compress, parseLab, Simulation } from '../../src/index.js';
import { scratchFile, srv6dJson } from '../support/cli.js';
import { headendFor, testRouter } from '../support/replay.js';
import { NORTH, throughRouters } from './chain.js';

const at = (rest) => `2001:db8:b:${rest}::`;
const checked = async (config) =>
  JSON.stringify(await srv6dJson('check', scratchFile('router.json', JSON.stringify(config))));

describe.each([
  ['replace-csid', '48/16/16/48', '48/16/16/0', (n) => at(`${n}:1`), at('ee:d6')],
  ['replace-csid', '48/16/16/48', '48/16/16/16', (n) => at(`${n}:1`), at('ee:d6')],
  ['replace-csid', '48/16/16/2', '48/16/16/0', (n) => at(`${n}:1`), at('ee:d6')],
  ['replace-csid', '48/16/0/64', '48/16/0/0', at, at('ee')],
  ['next-and-replace-csid', '48/16/0/64', '48/16/0/0', at, at('ee')],
])('behind %s SIDs of %s, a /128 of %s', (flavor, structure, last, sidOf, service) => {
  const ends = (count) =>
    Array.from({ length: count }, (_, i) => ({
      sid: sidOf(i + 1),
      behavior: 'End',
      flavors: flavor,
      structure,
    }));

  test.each([1, 2, 3, 4, 5, 6, 9, 10])('is reached after %i of them', (count) => {
    const segments = [...ends(count), { sid: service, behavior: 'End.DT6', structure: last }];
    const routers = [
      ...ends(count).map((end) => [end]),
      [{ sid: service, behavior: 'End.DT6', table: 'red' }],
    ];
    expect(throughRouters(segments, {}, routers)).toMatchObject({
      exits: [...Array(count).fill('east'), 'ce'],
      delivered: true,
    });
  });
});

describe('a SID without room for the index', () => {
  const known = { flavor: 'replace-csid', structure: '48/16/16/48' };
  const service = `${at('3:d6')},none,End.DT6,48/16/16/0`;

  test('stays whole, and says why', () => {
    const { entries, segments } = compress([at('1:1'), at('2:1'), service], known);
    expect(entries).toEqual([at('1:1'), '::2:1', at('3:d6')]);
    expect(segments[2].reason).toContain('no argument bits for the index');
  });

  test('has a single End before it visited twice, which compress and check report', async () => {
    const { entries, segments } = compress([at('2:1'), service], known);
    expect(entries).toEqual([at('2:1'), '::2:1', at('3:d6')]);
    expect(segments[1].reason).toContain(`${at('2:1')} is visited twice`);
    const policy = { segments: [`${at('2:1')},replace-csid,48/16/16/48`, service] };
    expect(await checked(headendFor(policy))).toContain(`packets visit ${at('2:1')} twice`);
  });

  test('is refused behind a single End.X, whose link would be taken twice', () => {
    expect(() => compress([`${at('2:1')},End.X`, service], known)).toThrow(
      'give it the structure of the SIDs before it',
    );
  });
});

describe('a function under a locator with 16-bit CSIDs', () => {
  const short = { flavors: 'replace-csid', structure: '48/16/0/64' };
  const advertised = { flavors: 'replace-csid', structure: '48/16/16/48' };
  const local = { flavors: 'replace-csid', structure: '48/0/16/64' };
  const end = (n) => ({ sid: at(n), behavior: 'End', ...short });
  const remote = [
    { prefix: '2001:db8:b::/48', behavior: 'End', ...short },
    { sid: at('2:f001'), behavior: 'End.X', ...advertised },
    { sid: at('3:e004'), behavior: 'End.DT6', ...advertised },
  ];

  describe.each([
    ['alone', { sid: at('f001'), ...local }, { sid: at('e004'), ...local }],
    ['as advertised', { sid: at('2:f001'), ...advertised }, { sid: at('3:e004'), ...advertised }],
  ])('which its router has %s', (_, link, service) => {
    const routers = [
      [end(1)],
      [end(2), { ...link, behavior: 'End.X', ...NORTH }],
      [end(3), { ...service, behavior: 'End.DT6', table: 'red' }],
    ];

    test.each([
      [
        ['1', '2:f001', '3:e004'],
        [at(1), '::e004:3:f001:2'],
        ['east', 'north', 'ce'],
      ],
      [
        ['2:f001', '3:e004'],
        [at(2), '::e004:3:f001'],
        ['east', 'north', 'ce'],
      ],
      [['3:e004'], [at(3), '::e004'], ['east', 'east', 'ce']],
    ])('takes two positions in %j', (sids, entries, exits) => {
      expect(throughRouters(sids.map(at), { 'remote-sids': remote }, routers)).toEqual({
        entries,
        exits,
        delivered: true,
      });
    });
  });

  test('is one segment to compress', () => {
    const known = { flavor: 'replace-csid', structure: '48/16/0/64' };
    expect(compress([at(1), `${at('2:f001')},End.X,48/16/16/48`, at(3)], known)).toMatchObject({
      entries: [at(1), '::3:f001:2'],
      segments: [{ form: 'whole' }, { sid: at('2:f001'), form: 'packed' }, { form: 'packed' }],
    });
  });

  test('gets a warning at its router if it is outside the LIB', async () => {
    const sids = [end(2), { sid: at('2:7'), behavior: 'End.DT6', ...advertised }];
    expect(await checked(testRouter({ sids }))).toContain(
      `sends the function as ${at(7)}, which is not a SID`,
    );
  });
});

describe.each(['isis', 'ospf3'])('under %s', (igp) => {
  test.each(['next-csid', 'replace-csid', 'next-and-replace-csid'])(
    'a policy may name an End.X of %s as it is advertised',
    async (flavor) => {
      const sid = (rest) => `fcbb:bb00:${rest}::`;
      const simulation = new Simulation(
        parseLab({
          igp,
          flavor,
          structure: '32/16/0/80',
          nodes: { r1: 'router', r2: 'router', r3: 'router', r4: 'router', h1: 'host', h2: 'host' },
          links: ['h1-r1', 'r1-r2', { link: 'r2-r3', metric: 100 }, 'r2-r4', 'r3-r4', 'r4-h2'],
          checks: [{ from: 'h1', ping: 'h2', family: 'ipv6', path: ['h1', 'r1', 'r2', 'r3', 'r4', 'h2'] }],
        }),
      );
      simulation.converge();
      const link = simulation
        .node('r2')
        .show('sids')
        .find(({ structure, binding }) => structure === '32/0/16/80' && binding.endsWith('dev r3'));
      const segments = [sid(`2:${link.sid.split(':')[2]}`), sid(3), sid(4)];
      simulation
        .node('r1')
        .change({ add: { policies: { p: { segments } }, rules: [{ dev: 'h1', policy: 'p' }] } });
      expect(await simulation.check()).toMatchObject([{ passed: true }]);
    },
  );
});
