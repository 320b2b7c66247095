// The life of LSPs (ISO 10589 §7.3), and what bad ones do.
import { describe, expect, test } from 'vitest';
import { explainRouting } from '../../../src/igp/decode.js';
import { bytes, filler, tlv, u16 } from '../../support/packets.js';
import { seeded } from '../../support/random.js';
import { Network } from '../network.js';
import { Bench, PduType } from './bench.js';
import * as is from './pdus.js';

const PREFIX = '2001:db8:5::/48';
const last = (lsps) => is.lspHeader(lsps.at(-1));

test('an LSP is acknowledged, and flooded with its unknown TLVs unchanged, but not back', () => {
  const pdu = is.lsp(2, [
    is.AREA,
    tlv(199, filler(40)),
    is.neighbor(1, [tlv(222, filler(3))]),
    is.prefix(PREFIX),
  ]);
  const bench = new Bench().greet().receive(pdu).run(1000);
  expect(bench.lsps(2, 'east')).toEqual([pdu]);
  expect(bench.lsps(2, 'west')).toEqual([]);
  expect(bench.pdus(PduType.psnp2).at(-1).subarray(-16)).toEqual(pdu.subarray(10, 26));
  expect(bench.fib).toEqual([PREFIX]);
});

test('it is sent again, ever older, until it is acknowledged', () => {
  const bench = new Bench().greet().hear([]);
  const copies = bench.lsps(2, 'east');
  expect(last(copies).lifetime).toBeLessThan(is.lspHeader(copies[0]).lifetime);
  expect(bench.receive(is.psnp(3, copies[0]), 'east').run(20_000).lsps(2, 'east')).toEqual(copies);
});

test('an older LSP is answered with the newer', () => {
  const bench = new Bench()
    .greet()
    .hear([], { sequence: 7 })
    .hear([is.prefix(PREFIX)], { sequence: 6 });
  expect([last(bench.lsps(2)).sequence, bench.fib]).toEqual([7, []]);
});

test('nothing is taken from a router that is no neighbor', () =>
  expect(new Bench().hear([]).stored(2)).toEqual([]));

test('an LSP that runs out is purged, and forgotten a minute later', () => {
  const bench = new Bench().greet().hear([is.prefix(PREFIX)], { lifetime: 20 });
  expect(bench.fib).toEqual([PREFIX]);
  bench.run(16_000);
  expect(bench.fib).toEqual([]);
  expect([last(bench.lsps(2)).lifetime, bench.lsps(2).at(-1).length]).toEqual([0, 27]);
  expect(bench.run(55_000).stored(2)).toHaveLength(1);
  expect(bench.run(5000).stored(2)).toEqual([]);
});

test('a purge takes the routes away, and is passed on', () => {
  const bench = new Bench().greet().hear([is.prefix(PREFIX)]);
  bench.receive(is.lsp(2, [], { lifetime: 0 })).run();
  expect([bench.fib, last(bench.lsps(2, 'east')).lifetime]).toEqual([[], 0]);
});

describe('our own LSP', () => {
  test('is refreshed before it runs out, which costs no SPF', () => {
    const network = new Network('isis', {
      isis: { 'lsp-lifetime': 40 },
      nodes: ['a', 'b'],
      links: ['a-b'],
    }).settle();
    const [[before], runs] = [network.show('b', 'database'), network.counter('b', 'spfRuns')];
    network.run(125_000);
    expect(network.show('b', 'database')[0].sequence).toBe(before.sequence + 4);
    expect(network.counter('b', 'spfRuns')).toBe(runs);
  });

  test.each([
    ['a copy from before a restart', {}],
    ["another router's purge", { lifetime: 0 }],
  ])('outbids %s', (_, options) => {
    const bench = new Bench()
      .greet()
      .receive(is.lsp(1, [], { sequence: 500, ...options }))
      .run();
    expect(last(bench.lsps(1))).toMatchObject({
      sequence: 501,
      lifetime: expect.toSatisfy((time) => time > 1100),
    });
  });

  test('stays away for a lifetime when its sequence numbers are used up, and starts again from 1', () => {
    const bench = new Bench({ 'lsp-lifetime': 100 }).greet().receive(is.lsp(1, [], { sequence: 0xffffffff }));
    expect(last(bench.run(155_000).lsps(1))).toMatchObject({ sequence: 0xffffffff, lifetime: 0 });
    expect(last(bench.run(10_000).lsps(1)).sequence).toBe(1);
  });

  test('is cut into fragments, and those that a restart leaves over are purged', () => {
    const routes = Array.from({ length: 2500 }, (_, i) => ({
      prefix: `2001:db8:f:${(i + 1).toString(16)}::/64`,
      type: 'blackhole',
    }));
    const lab = (a) =>
      new Network('isis', { isis: { 'lsp-size': 512 }, nodes: { a, b: {}, c: {} }, links: ['a-b', 'b-c'] });
    const network = lab({ routes, isis: { redistribute: 'static' } });
    // More LSPs than one CSNP lists must reach a router that comes late.
    network.setLink('b', 'c', false);
    network.settle().setLink('b', 'c', true);
    const fragments = () =>
      network
        .settle()
        .show('c', 'database')
        .filter(({ name, time }) => name === 'a' && time > 0);
    const learnt = () =>
      network
        .show('c', 'routes')
        .filter(({ prefix, installed }) => installed && prefix.startsWith('2001:db8:f:'));
    expect(fragments().length).toBeGreaterThan(90);
    expect(Math.max(...fragments().map(({ length }) => length))).toBeLessThanOrEqual(512);
    expect(learnt()).toHaveLength(routes.length);
    network.restart('a', lab({}).plan.nodes[0].config);
    expect(fragments()).toHaveLength(1);
    expect(learnt()).toEqual([]);
  });
});

test('SPF backs off while changes keep coming, and is prompt again after a quiet spell', () => {
  const bench = new Bench({ spf: { initial: 50, max: 2000 } }).greet().run(10_000);
  const change = (i) =>
    bench.receive(is.lsp(2, [is.neighbor(1), is.prefix(PREFIX, { metric: i })], { sequence: i }));
  const before = bench.counter('spfRuns');
  for (let i = 1; i <= 500; i++) change(i).run(20);
  // It waits 50, 100, 200, 400, 800 and 1600 ms, and then 2000 three times in what is left of the 10 s.
  expect(bench.counter('spfRuns') - before).toBe(9);
  bench.run(10_000);
  expect(
    change(501)
      .run(60)
      .show('isis routes')
      .find(({ prefix }) => prefix === PREFIX).metric,
  ).toBe(511);
});

describe('bad input', () => {
  const good = is.lsp(2, [is.neighbor(1), is.prefix(PREFIX)]);
  const withByte = (at, value) => Buffer.from(good).fill(value, at, at + 1);

  test.each([
    ['is cut off', good.subarray(0, 20)],
    ['claims', good.subarray(0, -1)],
    ['wrong version or length', withByte(1, 26)],
    ['wrong version or length', withByte(2, 2)],
    ['id length', withByte(3, 8)],
    ['type 19 is unknown', withByte(4, 19)],
    ['wrong checksum', withByte(good.length - 1, 6)],
    ['a TLV is cut off', is.lsp(2, [bytes(22, 200, 1)])],
    ['sequence number 0', is.lsp(2, [], { sequence: 0 })],
    ['three-way state', is.hello(2, [tlv(240, bytes(7))])],
  ])('a PDU is counted, logged and dropped: %s', (reason, pdu) => {
    const bench = new Bench().greet().receive(pdu).run();
    expect([bench.counter('malformedPdus'), bench.stored(2), bench.lsps(2, 'east')]).toEqual([1, [], []]);
    expect(bench.logs.at(-1)).toEqual({ level: 'warn', message: expect.stringContaining(reason) });
    expect(bench.receive(good).run().fib).toEqual([PREFIX]);
  });

  test('a malformed TLV is counted and left out, and the rest of its LSP is used', () => {
    const bench = new Bench().greet().hear([tlv(236, bytes(0, 0, 0, 0, 0, 200)), is.prefix(PREFIX)]);
    expect([bench.counter('malformedTlvs'), bench.fib]).toEqual([1, [PREFIX]]);
    expect(bench.stored(2)[0].contents).toContain('malformed: TLV 236 has a prefix length of 200');
  });

  test('the log is limited, and says how much it left out', () => {
    const bench = new Bench().greet();
    for (let i = 0; i < 1000; i++) bench.receive(withByte(2, 2));
    bench.run().receive(withByte(2, 2));
    const warnings = bench.logs.filter(({ level }) => level === 'warn');
    expect([bench.counter('malformedPdus'), warnings.length]).toEqual([1001, 11]);
    expect(warnings.at(-1).message).toContain('990 earlier warnings');
  });

  test('a full database takes no new LSP but still updates, and the router is overloaded while that lasts', () => {
    const bench = new Bench({ 'max-database': 5 }).greet().hear([]);
    for (let i = 10; i < 20; i++) bench.receive(is.lsp(i, [])).receive(is.lsp(1, [], { fragment: i }));
    bench.hear([is.prefix(PREFIX)]);
    expect([bench.show('isis database').length, bench.counter('databaseFull'), bench.fib]).toEqual([
      5,
      7,
      [PREFIX],
    ]);
    expect(last(bench.lsps(1)).flags & 0x04).toBe(0x04);
    expect(last(bench.run(65_000).lsps(1)).flags & 0x04).toBe(0);
  });

  test('no damaged LSP or hello stops the router, its paths, `show` or `decode`', { tags: 'slow' }, () => {
    const policies = {
      p: { path: ['peer', 'peer->us'] },
      q: { to: 'peer', optimize: 'delay' },
      r: { segments: ['fcbb:bb00:2::', 'fcbb:bb00:2::'] },
    };
    const [bench, random] = [new Bench({ 'ti-lfa': 'node' }, { policies }).greet(), seeded(1)];
    const tlvs = bytes(
      is.hostname('peer'),
      is.capability(is.srv6(0x4001, tlv(250, u16(3))), tlv(23, bytes(41, 9, 45, 9)), tlv(19, bytes(0))),
      is.locator('fcbb:bb00:2::/48', [
        is.attributes(0),
        is.endSid('fcbb:bb00:2::', { code: 47, subs: [is.structure(32, 16, 0, 80)] }),
      ]),
      is.neighbor(1, [
        is.endXSid('fcbb:bb00:2:f000::', { code: 56, subs: [is.structure(32, 16, 16, 64)] }),
        tlv(33, bytes(0, 0, 0, 9)),
      ]),
      is.prefix(PREFIX),
    );
    const damaged = (data) => {
      const copy = Buffer.from(data);
      for (let n = random.between(1, 3); n > 0; n--)
        copy[random.below(copy.length)] = random.pick([0, 1, 16, 64, 128, 255, random.below(256)]);
      return copy;
    };
    for (let i = 1; i <= Number(process.env.SRV6D_SEEDS ?? 6) * 200; i++) {
      const pdus = {
        west: is.lsp(2, [damaged(tlvs)], { sequence: i }),
        east: damaged(is.hello(3, [tlv(240, bytes(1, 0, 0, 0, 1))])),
      };
      for (const [dev, pdu] of Object.entries(pdus)) {
        bench.receive(pdu, dev);
        explainRouting(bytes(filler(12), u16(3 + pdu.length), 0xfe, 0xfe, 3, pdu));
      }
      bench.run(2100).sent.length = 0;
      for (const topic of ['isis database', 'isis neighbors', 'isis routes', 'locators']) bench.show(topic);
    }
    expect(Math.min(bench.counter('malformedPdus'), bench.counter('malformedTlvs'))).toBeGreaterThan(50);
    bench.receive(is.lsp(2, [tlvs], { sequence: 1e6 })).run();
    expect(bench.fib).toEqual([PREFIX, 'fcbb:bb00:2::/48']);
    expect(bench.show('policies').map(({ valid }) => valid)).toEqual([true, true, true]);
  });
});

// Otherwise a lab of a hundred routers has hardly a moment in which all are settled.
test('a repeated CSNP leaves a router settled', () => {
  const bench = new Bench().greet();
  for (const [dev, system] of Object.entries({ west: 2, east: 3 }))
    bench.receive(is.psnp(system, bench.lsps(1, dev).at(-1)), dev);
  bench.sent = [];
  for (let time = 0; time < 11_000; time += 25) expect(bench.run(25).show('convergence').settled).toBe(true);
  expect(bench.pdus(PduType.csnp2)).not.toEqual([]);
});
