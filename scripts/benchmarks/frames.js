// The routers that are measured, the frames that they get, and the frames that must come out.
// The bytes are written out here, so that the expected ones owe nothing to the router.
import { addressBytes, parseAddress } from '../../dist/wire/address.js';

export const MAC = {
  generator: '02:00:00:00:00:01',
  in: '02:00:00:00:00:02',
  out: '02:00:00:00:00:03',
  sink: '02:00:00:00:00:04',
};
export const END_SID = '2001:db8:c:1::1';
export const NEXT_HOP = '2001:db8:2::2';

const hex = (text) => Buffer.from(text.replaceAll(':', ''), 'hex');
const address = (text) => addressBytes(parseAddress(text));
const arriving = (packet) => Buffer.concat([hex(MAC.in), hex(MAC.generator), hex('86dd'), packet]);
const leaving = (packet) => Buffer.concat([hex(MAC.sink), hex(MAC.out), hex('86dd'), packet]);

function ipv6(destination, hopLimit, next, payload, source = '2001:db8:1::1') {
  const header = Buffer.of(0x60, 0, 0, 0, payload.length >> 8, payload.length & 255, next, hopLimit);
  return Buffer.concat([header, address(source), address(destination), payload]);
}

function srh(next, left, list, payload) {
  return Buffer.concat([
    Buffer.of(next, 2 * list.length, 4, left, list.length - 1, 0, 0, 0),
    ...list.map(address),
    payload,
  ]);
}

const udp = (length) =>
  Buffer.concat([Buffer.of(0x30, 0x39, 0, 9, 0, length, 0, 0), Buffer.alloc(length - 8)]);

/** A 142-byte frame with two entries in its SRH, before and after a SID. */
function step(list, [from, leftBefore], [to, leftAfter]) {
  return {
    input: arriving(ipv6(from, 64, 43, srh(17, leftBefore, list, udp(48)))),
    output: leaving(ipv6(to, 63, 43, srh(17, leftAfter, list, udp(48)))),
  };
}

const CONTAINER = '2001:db8:b:1200:1300:1400::';
const REPLACE_SID = '2001:db8:d:1:1::';
const inner = (destination, hopLimit, length) => ipv6(destination, hopLimit, 17, udp(length));

export const CASES = {
  End: step(['2001:db8:c:2::1', END_SID], [END_SID, 1], ['2001:db8:c:2::1', 0]),
  uN: step(['2001:db8:b:1700::', CONTAINER], [CONTAINER, 1], ['2001:db8:b:1300:1400::', 1]),
  'REPLACE End': step(['0:0:0:0:3:1:2:1', REPLACE_SID], [REPLACE_SID, 1], ['2001:db8:d:2:1::3', 0]),
  'H.Encaps.Red': {
    input: arriving(inner('2001:db8:e::1', 64, 88)),
    output: leaving(
      ipv6(
        '2001:db8:b:1300:1400:1500:1600:1700',
        64,
        43,
        srh(41, 1, ['2001:db8:b:1800::'], inner('2001:db8:e::1', 63, 88)),
        '2001:db8:a::1',
      ),
    ),
    // The flow label is the router's own choice.
    ignore: [15, 16, 17],
  },
  'End.DT46': {
    input: arriving(ipv6('2001:db8:c:1::46', 64, 41, inner('2001:db8:f::1', 64, 48))),
    output: leaving(inner('2001:db8:f::1', 63, 48)),
  },
};

export function routerFile(driver = 'packet') {
  const out = { via: NEXT_HOP, dev: 'out' };
  const nodes = ['1300', '1400', '1500', '1600', '1700', '1800'].map((node) => `2001:db8:b:${node}::`);
  return {
    name: 'bench',
    loopback: '2001:db8:a::1',
    interfaces: {
      in: { driver, mac: MAC.in, addresses: ['2001:db8:1::2/64'] },
      out: { driver, mac: MAC.out, addresses: ['2001:db8:2::1/64'] },
    },
    neighbors: [{ address: NEXT_HOP, dev: 'out', mac: MAC.sink }],
    routes: [
      ...[...nodes, '2001:db8:c:2::', '2001:db8:d:2::'].map((prefix) => ({ prefix: `${prefix}/64`, ...out })),
      { prefix: '2001:db8:e::/48', policy: 'path' },
      { prefix: '2001:db8:f::/48', table: 'red', ...out },
    ],
    sids: [
      { sid: END_SID, behavior: 'End' },
      { sid: '2001:db8:b:1200::', behavior: 'uN', structure: '48/16/0/64' },
      { sid: REPLACE_SID, behavior: 'End', flavors: ['replace-csid'], structure: '48/16/16/48' },
      { sid: '2001:db8:c:1::46', behavior: 'End.DT46', table: 'red' },
    ],
    'remote-sids': [{ prefix: '2001:db8:b::/48', flavors: ['next-csid'], structure: '48/16/0/64' }],
    policies: { path: { mode: 'encap.red', segments: nodes } },
  };
}
