// What the router sends, against bytes worked out from the layouts in RFC 5340, 5838, 7166, 7770, 8362, 9492 and 9513.
import { createHash, createHmac } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { address, build, bytes, ipv6, u16, u32 } from '../../support/packets.js';
import { Network } from '../network.js';
import { description, hello, PEER, Peer } from './peer.js';
import { DESCRIPTION, HELLO, hex, lastLsa, lsa, OPTIONS, ospf, readFrame, REQUEST } from './wire.js';

const A = '1.1.1.1';

/** a has a point-to-point link to b, and shares a LAN with c, which is DR, and d. */
function network(keys = {}, more = {}) {
  const router = (id, own = {}) => ({ 'router-id': `${id}.${id}.${id}.${id}`, ...own });
  return new Network('ospf3', {
    block: '2001:db8:b::/48',
    structure: '48/16/0/64',
    'end-flavors': ['psp', 'usd'],
    nodes: {
      a: { id: 1200, loopback: ['2001:db8:a::1', '192.0.2.1'], ospf3: router(1, keys), ...more },
      b: { id: 2, ospf3: router(2, { area: keys.interfaces?.b?.area }) },
      c: { id: 3, ospf3: router(3, { priority: 9 }) },
      d: { id: 4, ospf3: router(4) },
      lan: 'lan',
    },
    links: ['a-b', 'a-lan', 'c-lan', 'd-lan'],
  }).settle();
}

/** The body must be as expected, and the header with its checksum as the test's own code makes it. */
function expectLsa({ frames }, type, body, { router = A, instance = 0 } = {}) {
  const sent = lastLsa(frames, type, router, instance);
  const fields = {
    router,
    age: sent.readUInt16BE(0),
    id: sent.readUInt32BE(4),
    sequence: sent.readUInt32BE(12),
  };
  expect(sent.toString('hex')).toBe(lsa(type, fields, hex(body)).toString('hex'));
}

describe('LSAs', () => {
  const plain = network(
    { interfaces: { b: { delay: '1ms', msd: { encaps: 3 } } } },
    { srv6: { msd: { insert: 2 } } },
  );

  test('a locator with its End SID and SID Structure', () => {
    expectLsa(
      plain,
      0xa02a,
      `0001 0030  01 00 40 00  00000000  20010db8 000b1200         # intra-area, algorithm 0, /64
       0001 001c  0000 0030  20010db8 000b1200 00000000 00000000  # End with NEXT-CSID, PSP and USD
       000a 0004  30 10 00 40`,
    );
  });

  test('Router Information: hostname, algorithms, the five limits and the capabilities', () => {
    expectLsa(
      plain,
      0xa00c,
      `0001 0004 20000000   0007 0001 61000000   0008 0001 00000000
       000c 000a 297f 2a7f 2b02 2c7f 2d7f 0000
       0014 0004 4000 0000`,
    );
  });

  test('the U flag and the U-Domain', () => {
    const { frames } = network({}, { srv6: { 'u-domains': ['u32', 'u16'] } });
    expect(lastLsa(frames, 0xa00c, A).subarray(-16)).toEqual(hex('0014 000c 4001 0000  8000 0002 0003 0000'));
  });

  test('Router, Network, Link and Intra-Area-Prefix', () => {
    expectLsa(
      plain,
      0x2001,
      '00 000113  01 00 000a 00000001 00000001 02020202  02 00 000a 00000002 00000001 03030303',
    );
    expectLsa(plain, 0x2002, '00 000113  03030303 01010101 04040404', { router: '3.3.3.3' });
    expectLsa(plain, 0x0008, '09 000113  fe800000 00000000 00000000 00000002  00000000', {
      router: '3.3.3.3',
    });
    expectLsa(
      plain,
      0x2009,
      `0002 2001 00000000 01010101
       40 00 0000 20010db8 000b1200
       80 22 0000 20010db8 000a0000 00000000 00000001  # LA and N`,
    );
  });

  test('E-Router: End.X to a neighbor and to the DR, LAN End.X to the others, link MSD and delay', () => {
    const sidTo = (via) => {
      const own = plain
        .node('a')
        .show('sids')
        .find(({ sid, nexthops }) => sid.startsWith('2001:db8:b:1200:') && nexthops.join() === `via ${via}`);
      return `${address(own.sid).toString('hex')} 001e 0004 30 10 10 30`;
    };
    expectLsa(
      plain,
      0xa021,
      `00 000113
       0001 0050  01 00 000a 00000001 00000001 02020202
         0009 0002 2c03 0000
         000b 0010 04 00 0000 40000000  000d 0004 000003e8
         001f 0020 0039 00 00 00 00 0000 ${sidTo('fe80::2 dev b')}  # End.X with NEXT-CSID, PSP and USD
       0001 005c  02 00 000a 00000002 00000001 03030303
         001f 0020 0039 00 00 00 00 0000 ${sidTo('fe80::2 dev lan')}
         0020 0024 0039 00 00 00 00 0000 04040404 ${sidTo('fe80::3 dev lan')}`,
    );
  });

  test('between areas, and from outside', () => {
    const routes = [{ prefix: '2001:db8:e::/47', type: 'blackhole' }];
    const border = network(
      { redistribute: 'static', 'external-type': 2, interfaces: { b: { area: 1 } } },
      { routes },
    );
    expectLsa(border, 0x4005, '05 000000  2f 00 0000 20010db8 000e0000  53520001');
    const inBackbone = { frames: border.frames.filter(({ to }) => to === 'c') };
    const [ofB, toB] = ['20010db8 000b0002', (type) => lastLsa(inBackbone.frames, type, A).subarray(20)];
    expect(toB(0x2001).subarray(0, 4)).toEqual(hex('03 000113'));
    const everything = Buffer.concat(inBackbone.frames.map(({ frame }) => frame));
    expect(everything.includes(hex(`0024  00 00000a  40 00 0000 ${ofB}`))).toBe(true);
    expect(
      everything.includes(hex(`0001 0030  02 00 40 00 0000000a ${ofB}  0001 001c 0000 0030 ${ofB}`)),
    ).toBe(true);
  });

  test('IPv4 is instance 64, without the V6 bit', () => {
    expectLsa(plain, 0x2009, '0001 2001 00000000 01010101  20 22 0000 c0000201', { instance: 64 });
    expect(lastLsa(plain.frames, 0x2001, A, 64).subarray(20, 24)).toEqual(hex('00 000112'));
  });
});

describe('packets', () => {
  const fromR1 = (type, body) =>
    build(
      ipv6({ src: 'fe80::1', dst: 'ff02::5', hopLimit: 1, trafficClass: 0xc0 }),
      ospf({ type, router: '0.0.0.1' }),
      hex(body),
    );

  test('a hello, a description and a request', () => {
    const peer = new Peer();
    const [, , [opening]] = peer.send(HELLO, hello());
    const greeting = peer.frames.findLast(
      ({ to, frame }) => to === 'x' && readFrame(frame).type === HELLO,
    ).frame;
    expect(greeting.subarray(0, 6)).toEqual(hex('3333 00000005'));
    expect(greeting.subarray(14)).toEqual(
      fromR1(HELLO, '00000001 01 000113 0258 4e20 00000000 00000000 09090909'),
    );
    expect([opening.body.subarray(0, 8), opening.body.length]).toEqual([hex('00 000113 05dc 00 07'), 12]);
    const answers = peer.exchange([lsa(0x2001, { id: 7 }).subarray(0, 20)]);
    expect(answers[DESCRIPTION][0].body).toEqual(hex('00 000113 05dc 00 00 00000065'));
    expect(answers[REQUEST][0].packet).toEqual(fromR1(REQUEST, '0000 2001 00000007 09090909').subarray(40));
  });
});

describe('the authentication trailer', () => {
  /** RFC 7166 §4.1 and §4.5. */
  function trailer({ hash, length, secret }, source, sequence, before) {
    const head = bytes(u16(1), u16(16 + length), u16(0), u16(7), sequence);
    const own = bytes(secret, u16(1));
    const key = own.length > length ? createHash(hash).update(own).digest() : own;
    const padding = bytes(address(source), hex('878fe1f3'.repeat((length - 16) / 4)));
    return bytes(
      head,
      createHmac(hash, key)
        .update(bytes(before, head, padding))
        .digest(),
    );
  }
  const KEYS = [
    { type: 'hmac-sha-1', hash: 'sha1', length: 20, secret: 'longer than the digest is' },
    { type: 'hmac-sha-256', hash: 'sha256', length: 32, secret: 'sesame' },
    { type: 'hmac-sha-384', hash: 'sha384', length: 48, secret: 'sesame' },
    { type: 'hmac-sha-512', hash: 'sha512', length: 64, secret: 'sesame' },
  ];
  const peerWith = ({ type, secret }) => new Peer({ interfaces: { x: { auth: { type, secret, id: 7 } } } });
  const signed = (key, sequence, signalling = bytes()) => ({
    trailer: (packet) =>
      bytes(signalling, trailer(key, PEER, bytes(u32(1), u32(sequence)), bytes(packet, signalling))),
  });
  const AT = { options: OPTIONS | 0x400 };

  test.each(KEYS)('$type, both ways', (key) => {
    const peer = peerWith(key);
    const [, [{ packet, body }]] = peer.send(HELLO, hello(AT), signed(key, 1));
    const [own, rest] = [packet.subarray(0, 16 + body.length), packet.subarray(16 + body.length)];
    expect([own.readUInt16BE(12), body.readUInt16BE(6)]).toEqual([0, 0x513]);
    expect(rest).toEqual(trailer(key, 'fe80::1', rest.subarray(8, 16), own));
    expect(peer.neighbor.state).toBe('ExStart');
  });

  test('it is found behind link-local signalling', () => {
    const peer = peerWith(KEYS[1]);
    peer.send(
      HELLO,
      hello({ options: AT.options | 0x200 }),
      signed(KEYS[1], 1, hex('0000 0003  0001 0004 00000001')),
    );
    expect(peer.neighbor.state).toBe('ExStart');
  });

  test('a replayed packet is dropped, but each type counts by itself', () => {
    const [key, peer] = [KEYS[1], peerWith(KEYS[1])];
    peer.send(HELLO, hello(AT), signed(key, 50));
    peer.send(DESCRIPTION, description(7, 100, [], AT), signed(key, 49));
    for (const sequence of [50, 3]) peer.send(HELLO, hello({ ...AT, heard: [] }), signed(key, sequence));
    expect([peer.neighbor.state, peer.counter('r1', 'badAuthentication')]).toEqual(['Exchange', 2]);
  });

  test('our numbers rise across a restart', () => {
    const peer = peerWith(KEYS[1]);
    peer.restart('r1');
    peer.run(2000);
    const numbers = peer.frames
      .filter(({ to }) => to === 'x')
      .map(({ frame }) => frame.readBigUInt64BE(frame.length - 40));
    expect(numbers.length).toBeGreaterThan(8);
    expect(numbers.filter((number, i) => i > 0 && number <= numbers[i - 1])).toEqual([]);
  });
});
