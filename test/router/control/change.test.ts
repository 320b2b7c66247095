// The method `change`, on routers in memory. The daemon runs the same code behind its socket.
import { expect, test } from 'vitest';
import { loadLab, parseLab, Simulation } from '../../../src/index.js';
import { ENTRIES, loopback, sid } from '../../support/illustration.js';
import { hopped, ipv6 } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  expectFrames,
  FAR,
  leaving,
  LINKS,
  testRouter,
} from '../../support/replay.js';
import { PROGRAM, UNPROGRAMMED, WITHDRAW } from './n11.js';

const NORTH = LINKS.north.peer[6];
const FILE = testRouter({
  sids: [
    { sid: 'fcbb:bb00:1::', behavior: 'uN' },
    { sid: '2001:db8:c::b6', behavior: 'End.B6.Encaps', policy: 'bound' },
  ],
  policies: { te: { segments: ['fc00::2'] }, bound: { segments: ['fc00::3'] } },
  routes: [
    { prefix: '192.0.2.0/24', policy: 'te' },
    { prefix: 'fcbb:bb00:7::/48', via: NORTH },
  ],
});
const stateOf = ({ show }) => ['routes', 'sids', 'policies', 'rules'].map((topic) => show(topic));

test('a controller programs N11, and the checks of the illustration then pass', async () => {
  const traces = [];
  const lab = { ...parseLab(UNPROGRAMMED), checks: loadLab('n10-n19').checks };
  const simulation = new Simulation(lab, { onTrace: (trace) => traces.push(trace) });
  const passed = async () => (await simulation.check()).map(({ failures }) => failures.length === 0);
  expect(await passed()).toEqual([false, false, true]);
  simulation.node('n11').change(PROGRAM);
  traces.length = 0;
  expect(await passed()).toEqual([true, true, true]);

  const stagesAt = (name) =>
    traces.find(
      ({ router, verdict, stages }) =>
        router === name && verdict !== 'delivered' && stages[0]?.before.payload === 'echo-request',
    ).stages;
  const srh = ENTRIES.toReversed();
  expect(stagesAt('n11')[0]).toMatchObject({
    kind: 'policy',
    policy: 'te',
    added: 40 + 8 + 32,
    before: { destination: loopback(19), overhead: 0 },
    after: {
      source: loopback(11),
      destination: ENTRIES[0],
      srh,
      segmentsLeft: 1,
      inner: loopback(19),
      overhead: 80,
    },
  });
  expect(stagesAt('n16')).toMatchObject([
    {
      sid: {
        sid: sid(16),
        behavior: 'End',
        flavors: expect.arrayContaining(['next-csid', 'usd']),
        structure: '48/16/0/64',
      },
      before: { destination: sid(16), srh, segmentsLeft: 1 },
      after: { destination: ENTRIES[1], srh, segmentsLeft: 0 },
    },
    { kind: 'next-hops', prefix: `${sid(17)}/64` },
  ]);
  expect(stagesAt('n18')[0]).toMatchObject({
    removedBy: 'usd',
    after: { destination: loopback(19), overhead: 0 },
  });

  simulation.node('n11').change(WITHDRAW);
  expect(await passed()).toEqual([false, false, true]);
});

test('a route is added, replaced and removed', () => {
  const own = clockedRouter(FILE);
  const prefix = `${FAR[6]}/128`;
  const goesOut = (iface) =>
    expectFrames(own.receive(arriving('west', datagram(6))), [leaving(iface, hopped(datagram(6)))]);
  expect(own.router.change({ add: { routes: { prefix, via: NORTH } } }).routes).toEqual({
    added: 1,
    changed: 0,
    removed: 0,
  });
  goesOut('north');
  own.router.change({ replace: { routes: [{ prefix, via: LINKS.west.peer[6] }] } });
  goesOut('west');
  own.router.change({ remove: { routes: [prefix] } });
  goesOut('east');
});

test('a SID is added, replaced with its counts kept, and removed', () => {
  const own = clockedRouter(FILE);
  const packet = (dst) => [ipv6({ src: FAR[6], dst }), datagram(6)];
  const send = () => own.receive(arriving('west', packet('fcbb:bb00:5:6::')));
  const entry = { sid: 'fcbb:bb00:5::', behavior: 'End', flavors: 'next-csid', structure: '32/16/0/80' };
  own.router.change({ add: { sids: [entry] } });
  expectFrames(send(), [leaving('east', hopped(packet('fcbb:bb00:6::')))]);
  own.router.change({ replace: { sids: [{ ...entry, behavior: 'End.X', via: NORTH }] } });
  expectFrames(send(), [leaving('north', hopped(packet('fcbb:bb00:6::')))]);
  expect(own.show('sids').at(-1)).toMatchObject({ behavior: 'End.X', packets: 2 });
  own.router.change({ remove: { sids: ['fcbb:bb00:5::/48'] } });
  expectFrames(send(), [leaving('east', hopped(packet('fcbb:bb00:5:6::')))]);
});

test('a remote SID compresses the policies that use it', () => {
  const { router, show } = clockedRouter(FILE);
  router.change({ replace: { policies: { te: { segments: ['fcbb:bb00:2::', 'fcbb:bb00:3::'] } } } });
  expect(show('policies')[0].entries).toHaveLength(2);
  const remote = { prefix: 'fcbb:bb00::/32', flavors: ['next-csid'], structure: '32/16/0/80' };
  router.change({ add: { 'remote-sids': [remote] } });
  expect(show('policies')[0].entries).toEqual(['fcbb:bb00:2:3::']);
});

test('a SID may use a table that has only routes', () => {
  const { router, show } = clockedRouter(FILE);
  const { warnings } = router.change({
    add: { routes: [{ prefix: '::/0', table: 'yellow', type: 'blackhole' }] },
  });
  expect(warnings).toMatchObject([{ key: 'add.routes[0].table' }]);
  router.change({ add: { sids: [{ sid: '2001:db8:c::d6', behavior: 'End.DT6', table: 'yellow' }] } });
  expect(show('sids').at(-1).table).toBe('yellow');
});

test('a check says what would change, and changes nothing', () => {
  const own = clockedRouter(FILE);
  const before = stateOf(own);
  const outcome = own.router.change({ remove: { policies: 'te', routes: '192.0.2.0/24' }, check: true });
  expect(outcome).toMatchObject({ policies: { removed: 1 }, routes: { removed: 1 } });
  expect(stateOf(own)).toEqual(before);
});

const GOOD = { prefix: '3fff::/20', via: NORTH };

test.each([
  [{ ad: {} }, 'request: ad: unknown key "ad"; did you mean "add"?'],
  [
    { add: { routes: [GOOD, { prefix: '3fff:1::1/32', via: NORTH }] } },
    'add.routes[1].prefix: 3fff:1::1/32 has bits set',
  ],
  [
    { add: { routes: [GOOD, { prefix: '3fff:1::/32', policy: 'tee' }] } },
    'add.routes[1].policy: unknown policy "tee"',
  ],
  [{ add: { routes: [GOOD, GOOD] } }, 'add.routes[1].prefix: duplicate route'],
  [
    { add: { routes: [GOOD, { prefix: 'fc00::/7', via: NORTH }] } },
    'add.routes[1]: there is a route for fc00::/7 in table main already',
  ],
  [{ add: { routes: { prefix: 'fcbb:bb00:1::/48', via: NORTH } } }, "is one of this router's SIDs"],
  [
    { add: { routes: GOOD, sids: { sid: 'fc00::9', behavior: 'End.X' } } },
    'add.sids[0].behavior: End.X needs a next hop',
  ],
  [{ add: { sids: { sid: 'fcbb:bb00:1::', behavior: 'uN' } } }, 'there is a SID fcbb:bb00:1:: already'],
  [
    { add: { sids: { sid: 'fcbb:bb00:7::', behavior: 'uN' } } },
    "fcbb:bb00:7::/48 in table main would be one of this router's SIDs",
  ],
  [{ add: { policies: { te: { segments: 'fc00::4' } } } }, 'add.policies.te: there is a policy te already'],
  [{ add: { policies: { empty: {} } } }, 'add.policies.empty: a policy needs exactly one of'],
  [
    { replace: { policies: { te: { mode: 'inline', segments: 'fc00::4' } } } },
    'an IPv4 packet cannot carry an SRH',
  ],
  [{ remove: { policies: ['te'] }, add: { routes: GOOD } }, '192.0.2.0/24 in table main uses policy te'],
  [{ remove: { policies: ['bound'] } }, 'running configuration: sids[1].policy: unknown policy "bound"'],
  [{ remove: { routes: ['2001:db8:1::/64'] } }, 'remove.routes[0]: there is no static route'],
  [{ remove: { sids: ['fc00::9'] } }, 'remove.sids[0]: there is no SID fc00::9'],
  [{ remove: { rules: [{ dscp: 1, policy: 'te' }] } }, 'there is no rule with this match'],
])('%j is refused whole', (request, message) => {
  const own = clockedRouter(FILE);
  const before = stateOf(own);
  expect(() => own.router.change(request)).toThrow(message);
  expect(stateOf(own)).toEqual(before);
  expect(own.router.change({})).toMatchObject({ sids: { added: 0 }, policies: { removed: 0 }, other: [] });
});
