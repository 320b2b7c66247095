import { createHash, createHmac } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bytes, tlv, u16, u32 } from '../../support/packets.js';
import { Network } from '../network.js';
import { Bench, PduType } from './bench.js';
import * as is from './pdus.js';

const key = (secret, type = 'hmac-sha-256', id = 1) => ({ type, secret, id });

describe.each(['point-to-point', 'broadcast'])('on a %s link', (network) => {
  function pair(a, b) {
    const pairing = new Network('isis', { nodes: { a, b }, links: [{ link: 'a-b', network }] });
    pairing.run(10_000);
    return pairing;
  }
  const mtu = (dev, value) => ({ interfaces: { [dev]: { mtu: value } } });

  test.each([
    ["MTU: the neighbor's is 1400, and ours 1500", {}, mtu('a', 1400)],
    [
      'no hello has been received; hellos padded to more than our MTU of 1400 cannot arrive',
      mtu('b', 1400),
      {},
    ],
    [
      "area: the neighbor's is 49.0002, and ours 49.0001",
      { isis: { level: 1 } },
      { isis: { level: 1, area: '49.0002' } },
    ],
    ["level: the neighbor's is 1, and ours 2", {}, { isis: { level: 1 } }],
    [
      'topology: the neighbor is multi-topology, and this router single-topology',
      {},
      { isis: { 'multi-topology': true } },
    ],
    [
      'key: the neighbor uses a different key or key id',
      { isis: { auth: key('x') } },
      { isis: { auth: key('y') } },
    ],
    [
      'key: the neighbor uses another type of authentication',
      { isis: { auth: key('x') } },
      { isis: { auth: key('x', 'hmac-md5') } },
    ],
    ['key: the neighbor sends no authentication', { isis: { auth: key('x') } }, {}],
    ['key: the neighbor has a key, and this router has none', {}, { isis: { auth: key('x') } }],
    [
      'system id: the neighbor has the same system id as this router',
      {},
      { isis: { 'system-id': '0000.0000.0001' } },
    ],
  ])('an adjacency stays down and says why: %s', (reason, a, b) => {
    const lab = pair(a, b);
    expect(lab.show('a', 'neighbors')).toMatchObject([{ up: false, reason }]);
    expect(lab.node('a').show('convergence').waitingFor).toEqual([`b: ${reason}`]);
    expect(lab.route('a', lab.hostPrefix('b'))).toBeUndefined();
  });

  test('so it does if the other end is of the other kind', () => {
    const other = network === 'broadcast' ? 'point-to-point' : 'broadcast';
    const [{ reason }] = pair({}, { isis: { interfaces: { a: { network: other } } } }).show('a', 'neighbors');
    expect(reason).toBe(`network: the neighbor's end is ${other}, and ours ${network}`);
  });

  test.each([
    ...['clear', 'hmac-md5', 'hmac-sha-1', 'hmac-sha-512'].map((type) => [
      type,
      { auth: key('x', type) },
      { auth: key('x', type) },
    ]),
    [
      'a key that is being changed',
      { auth: [key('old'), key('new', undefined, 2)] },
      { auth: [key('new', undefined, 2), key('old')] },
    ],
    ['two areas at level 2', { level: '1-2' }, { level: '1-2', area: '49.0002' }],
    ['multi-topology', { 'multi-topology': true }, { 'multi-topology': true }],
  ])('it comes up with %s', (_, a, b) => {
    const lab = pair({ isis: a }, { isis: b });
    expect([6, 4].map((version) => lab.follow('a', 'b', { version }).answered)).toEqual([true, true]);
  });

  test('it goes when the hold time is over, and at once when the neighbor says that it stops', () => {
    const [silent, stopped] = [pair({}, {}), pair({}, {})];
    const isUp = (lab, after) => (lab.run(after), lab.show('a', 'neighbors')[0].up);
    silent.loses = (from) => from === 'b';
    expect([isUp(silent, 26_000), isUp(silent, 4100)]).toEqual([true, false]);
    stopped.node('b').router.routing.stop();
    expect(isUp(stopped, 0)).toBe(false);
  });
});

test('RFC 5303: the handshake goes from down by way of initializing to up, and names the neighbor', () => {
  const bench = new Bench();
  const said = () => is.tlvsOf(bench.pdus(PduType.hello).at(-1)).find(({ type }) => type === 240).value;
  const say = (state, ...rest) =>
    bench.receive(is.hello(2, [tlv(240, bytes(state, u32(77), ...rest))])).run(100);
  const [UP, INITIALIZING, DOWN, circuit] = [0, 1, 2, said().subarray(1)];
  expect(said()).toEqual(bytes(DOWN, circuit));
  say(UP, 0, 0, u32(1), circuit);
  expect(said()[0]).toBe(DOWN);
  say(DOWN);
  expect(said()).toEqual(bytes(INITIALIZING, circuit, 0, 0, u32(2), u32(77)));
  say(INITIALIZING, 0, 0, u32(9), circuit);
  expect(said()[0]).toBe(INITIALIZING);
  say(INITIALIZING, 0, 0, u32(1), circuit);
  expect(said()[0]).toBe(UP);
});

test('a LAN elects by priority and then by MAC, has one pseudonode, and elects again when that router goes', () => {
  const nodes = { a: { isis: { priority: 100 } }, b: {}, c: {}, d: {}, lan: 'lan' };
  const lab = new Network('isis', { nodes, links: ['a-lan', 'b-lan', 'c-lan', 'd-lan'] }).settle();
  const pseudonodes = () =>
    lab.show('b', 'database').filter(({ id, time }) => time > 0 && !id.endsWith('.00-00'));
  const dis = () =>
    lab.show('b', 'neighbors').flatMap(({ name, scope }) => (scope.includes('DIS') ? [name] : []));
  expect(dis()).toEqual(['a']);
  expect(pseudonodes()).toMatchObject([
    { name: 'a', contents: [1, 2, 3, 4].map((n) => `neighbor ${is.systemText(n)}.00, metric 0`) },
  ]);
  lab.setLink('a', 'lan', false);
  lab.run(35_000);
  expect(dis()).toEqual(['d']);
  expect(lab.follow('b', 'c')).toMatchObject({ path: ['b', 'lan', 'c'], answered: true });
  lab.setLink('a', 'lan', true);
  lab.settle();
  expect(pseudonodes()).toMatchObject([{ name: 'a' }]);
});

const LONG = 'a secret of more bytes than a SHA-256 digest has';
describe.each([
  // RFC 5304 §2: zeros stand in for the digest. RFC 5310 §3.3: Apad does, and a long key is hashed first.
  { type: 'hmac-md5', hash: 'md5', head: bytes(54), blank: Buffer.alloc(16), secret: LONG },
  {
    type: 'hmac-sha-256',
    hash: 'sha256',
    head: bytes(3, u16(7)),
    blank: bytes(...Array(8).fill(u32(0x878fe1f3))),
    secret: createHash('sha256').update(LONG).digest(),
  },
])('$type, computed as its RFC says', ({ type, hash, head, blank, secret }) => {
  const AUTH = tlv(10, bytes(head, blank));
  function signed(pdu) {
    const [text, out, isLsp] = [Buffer.from(pdu), Buffer.from(pdu), pdu[4] === PduType.lsp2];
    const at = is.tlvsOf(pdu).find((own) => own.type === 10).at + head.length;
    text.set(blank, at);
    if (isLsp) text.fill(0, 10, 12).fill(0, 24, 26);
    out.set(createHmac(hash, secret).update(text).digest(), at);
    return isLsp ? is.withChecksum(out) : out;
  }
  const pdu = signed(is.lsp(2, [is.neighbor(1), AUTH, is.prefix('2001:db8:5::/48')]));
  const start = () =>
    new Bench({ auth: key(LONG, type, 7) })
      .receive(signed(is.hello(2, [AUTH])))
      .receive(pdu)
      .run();

  test('is accepted, and is on every kind of PDU that we send', () => {
    const bench = start();
    expect(bench.fib).toEqual(['2001:db8:5::/48']);
    for (const [own] of ['hello', 'lsp2', 'csnp2', 'psnp2'].map((kind) => bench.pdus(PduType[kind])))
      expect(own).toEqual(signed(own));
  });

  test('keeps out an altered LSP, an unsigned hello, and a purge made from a signed LSP', () => {
    const bench = start().receive(is.withChecksum(Buffer.from(pdu).fill(9, 23, 24)));
    bench
      .receive(is.hello(2, [tlv(240, bytes(2))]))
      .receive(Buffer.from(pdu).fill(0, 10, 12))
      .run();
    expect([bench.counter('badAuthentication'), bench.fib]).toEqual([3, ['2001:db8:5::/48']]);
    expect(bench.receive(signed(is.lsp(2, [AUTH], { lifetime: 0 }))).run().fib).toEqual([]);
  });
});
