// What other implementations send, and a lab of srv6d routers never does.
import { expect, test } from 'vitest';
import { address, bytes, tlv, u16 } from '../../support/packets.js';
import { Bench } from './bench.js';
import { AREA, hello, lsp, neighbor, prefix, PROTOCOLS } from './pdus.js';

const padding = (count) => Array(count).fill(tlv(8, Buffer.alloc(255)));
const narrowEast = (mtu) => ({
  interfaces: { west: { addresses: ['fe80::1/64'] }, east: { addresses: ['fe80::1/64'], mtu } },
});

test.each([
  ['its address in our subnet', ['198.51.100.2', '192.0.2.2'], '192.0.2.2'],
  ['its link-local address, if it has none in our subnet', ['198.51.100.2'], 'fe80::2'],
])('the IPv4 next hop is %s (RFC 1195 §5.1)', (_, addresses, via) => {
  const bench = new Bench(
    {},
    { interfaces: { west: { addresses: ['fe80::1/64', '192.0.2.1/24'] }, east: {} } },
  );
  bench.receive(hello(2, [tlv(132, bytes(...addresses.map(address)))])).run();
  // RFC 5305 §4: 203.0.113.0/24, with metric 0.
  bench.hear([PROTOCOLS, tlv(135, bytes(0, 0, 0, 0, 24, 203, 0, 113))]);
  const route = bench.show('isis routes').find((own) => own.prefix === '203.0.113.0/24');
  expect(route.nexthops).toEqual([`via ${via} dev west`]);
});

test('a hello that is padded beyond our MTU brings no adjacency up (ISO 10589 §8.2.3)', () => {
  const bench = new Bench({}, narrowEast(1300));
  // Five padding TLVs make a PDU of about 1330 bytes.
  bench.greet(...padding(5));
  const up = bench.show('isis neighbors').filter(({ state }) => /^up$/i.test(state));
  expect(up.map(({ dev }) => dev)).toEqual(['west']);
});

test("an LSP that exceeds a link's MTU is not flooded there, and is reported (ISO 10589 §7.3.14.2)", () => {
  const bench = new Bench({ 'lsp-size': 1200 }, narrowEast(1300)).greet();
  const flooded = () => bench.lsps(2, 'east').length;
  bench.receive(lsp(2, [AREA, neighbor(1), ...padding(5)])).run(1000);
  expect(bench.stored(2)).toHaveLength(1);
  expect(flooded()).toBe(0);
  expect(bench.logs.filter(({ level, message }) => level === 'warn' && message.includes('east'))).not.toEqual(
    [],
  );
  bench.receive(lsp(2, [AREA, neighbor(1)], { sequence: 2 })).run(1000);
  expect(flooded()).toBe(1);
});

test('a multi-topology TLV for topology 0 is ignored (RFC 5120 §7.4)', () => {
  const inTopologyZero = tlv(237, bytes(u16(0), prefix('2001:db8:2::/48').subarray(2)));
  expect(new Bench().greet().hear([PROTOCOLS, prefix('2001:db8:1::/48'), inTopologyZero]).fib).toEqual([
    '2001:db8:1::/48',
  ]);
});
