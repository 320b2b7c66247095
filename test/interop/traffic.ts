// A router that both srv6d and Linux can be, and kinds of packets for it, right and wrong.
import { createHmac } from 'node:crypto';
import {
  address,
  addressText,
  addressValue,
  build,
  bytes,
  destOptions,
  ethernet,
  filler,
  hopByHop,
  icmp4,
  icmp6,
  ip,
  ipv6,
  raw,
  routing,
  srh,
  tcp,
  tlv,
  u16,
  u32,
  udp,
} from '../support/packets.js';
import { FAR, LINKS, NEAR, NOWHERE, testRouter } from '../support/replay.js';

const KEY = { id: 7, secret: 'a shared secret', form: 'linux' };
const { north, ce } = LINKS;
const SIDS = {
  End: { behavior: 'End' },
  PSP: { behavior: 'End', flavors: ['psp'] },
  'End.X': { behavior: 'End.X', via: north.peer[6] },
  'End.T': { behavior: 'End.T', table: 'red' },
  'End.DX2': { behavior: 'End.DX2', dev: 'north' },
  'End.DX4': { behavior: 'End.DX4', via: ce.peer[4] },
  'End.DX6': { behavior: 'End.DX6', via: ce.peer[6] },
  'End.DT4': { behavior: 'End.DT4', table: 'red' },
  'End.DT6': { behavior: 'End.DT6', table: 'red' },
  'End.DT46': { behavior: 'End.DT46', table: 'red' },
  'End.B6.Encaps': { behavior: 'End.B6.Encaps', policy: 'encap' },
};
const sid = (name) => `fc00:1::${Object.keys(SIDS).indexOf(name) + 1}`;
const MICRO = { uN: 'fcbb:bb00:1::', uA: 'fcbb:bb00:f001::' };

const segments = ['fc00:2::1', 'fc00:3::1', 'fc00:4::1'];
const POLICIES = {
  encap: { mode: 'encap', segments },
  'encap.red': { mode: 'encap.red', segments },
  single: { mode: 'encap.red', segments: segments.slice(0, 1) },
  l2encap: { mode: 'l2encap', segments },
  'l2encap.red': { mode: 'l2encap.red', segments },
  signed: { mode: 'encap', segments, hmac: KEY.id },
  inline: { mode: 'inline', segments },
  'inline.signed': { mode: 'inline', segments, hmac: KEY.id },
};
function steered(policy, version) {
  const n = Object.keys(POLICIES).indexOf(policy) + 1;
  return version === 6 ? `2001:db8:50::${n}` : `10.50.0.${n}`;
}

export const ROUTER = testRouter({
  interfaces: { north: { mtu: 1280 } },
  sids: [
    ...Object.entries(SIDS).map(([name, keys]) => ({ sid: sid(name), ...keys })),
    { sid: MICRO.uN, behavior: 'uN', structure: '32/16/0/80' },
    { sid: MICRO.uA, behavior: 'uA', structure: '32/0/16/80', via: north.peer[6] },
  ],
  srh: { keys: [KEY] },
  policies: POLICIES,
  routes: [
    ...Object.entries(POLICIES).flatMap(([policy, { mode }]) =>
      (mode === 'inline' ? [6] : [6, 4]).map((version) => ({ prefix: steered(policy, version), policy })),
    ),
    ...[6, 4].map((version) => ({ prefix: steered('encap', version), table: 'red', policy: 'encap' })),
    { prefix: '2001:db8:dead::/48', type: 'prohibit' },
    { prefix: '2001:db8:b1ac::/48', type: 'blackhole' },
  ],
});

/** With an HMAC in Linux's form. That the kernel lets such packets pass shows this to be right. */
function signed([outer, header, ...rest], secret = KEY.secret) {
  const text = bytes(
    address(outer.src),
    header.list.length - 1,
    0x08,
    u32(KEY.id),
    ...header.list.map(address),
  );
  const digest = createHmac('sha256', secret).update(text).digest();
  return [outer, { ...header, flags: 0x08, tlvs: [tlv(5, bytes(u16(0), u32(KEY.id), digest))] }, ...rest];
}

/** For each kind, a function that makes a packet: its layers, which carry `mark`. */
export function trafficKinds({ below, between, chance, pick, bits }, mark) {
  const data = (size = below(200)) => bytes(mark, filler(size));
  const anyVersion = () => pick([4, 6]);
  const elsewhere = () => addressText(addressValue('fc00:8000::') | bits(100));
  /** ECN is left out here: what a tunnel's end does with it is a kind of its own. */
  const fields = () => ({
    hopLimit: between(3, 255),
    trafficClass: below(64) << 2,
    flowLabel: below(1 << 20),
    id: below(1 << 16),
  });
  const plain = (version = anyVersion(), keys = {}, size = undefined) => {
    const ports = { src: between(1024, 65535), dst: between(1024, 65535) };
    const echo = version === 6 ? icmp6({ type: 128 }) : icmp4({ type: 8 });
    const header = ip({
      ...fields(),
      trafficClass: below(256),
      dontFragment: chance(0.5),
      src: NEAR[version],
      dst: FAR[version],
      ...keys,
    });
    return [header, pick([udp(ports), tcp(ports), echo]), data(size)];
  };
  const outer = (dst, keys = {}) => ipv6({ ...fields(), src: NEAR[6], dst, ...keys });
  /** An SRH, whole or reduced, whose active segment is `dst`. */
  const via = (dst, left = between(1, 4), inner = plain()) => {
    const list = [
      ...Array.from({ length: left }, elsewhere),
      dst,
      ...Array.from({ length: below(3) }, elsewhere),
    ];
    if (left > 0 && list.length === left + 1 && chance(0.5)) list.pop();
    const tlvs = chance(0.2) ? [tlv(between(128, 255), filler(2 * below(10)))] : [];
    return [outer(dst), srh({ list, left, tag: below(1 << 16), tlvs }), ...inner];
  };
  const ending = (name, inner) => (chance(0.5) ? via(sid(name), 0, inner) : [outer(sid(name)), ...inner]);
  const container = (name) => {
    const csids = Array.from({ length: between(1, 5) }, () => between(0x100, 0xdfff).toString(16));
    return [MICRO[name].slice(0, -2), ...csids, 0, 0, 0, 0].join(':').split(':', 8).join(':');
  };
  const shifting = (name) =>
    chance(0.5) ? via(container(name), below(3)) : [outer(container(name)), ...plain()];
  const changed = (layers, index, keys) => layers.with(index, { ...layers[index], ...keys });
  const into = (policy, version = anyVersion()) => plain(version, { dst: steered(policy, version) });
  const frame = () => [ethernet({ src: '02:00:00:00:aa:01', dst: '02:00:00:00:aa:02' }), ...plain()];
  /** Linux limits IPv4's Destination Unreachable for each source, whatever it is told. */
  const stranger = (version) => (version === 6 ? NEAR[6] : `198.51.100.${between(1, 254)}`);
  const midpoint = () => sid(pick(['End', 'PSP', 'End.X', 'End.T']));
  const options = (layer) => layer({ options: [tlv(0x1e, filler(below(12)))] });

  return {
    transit: () => plain(),
    'transit with an SRH': () => via(elsewhere()),
    End: () => via(sid('End')),
    'End behind options': () => via(sid('End')).toSpliced(1, 0, options(pick([hopByHop, destOptions]))),
    'End with PSP': () => via(sid('PSP'), between(1, 2)),
    'End.X': () => via(sid('End.X')),
    'End.T': () => via(sid('End.T')),
    'End with an HMAC': () => signed(via(sid('End'))),
    uN: () => shifting('uN'),
    uA: () => shifting('uA'),
    'uN or uA at the end of a container': () => via(pick(Object.values(MICRO))),
    'End.DX2': () => ending('End.DX2', frame()),
    'End.DX4': () => ending('End.DX4', plain(4)),
    'End.DX6': () => ending('End.DX6', plain(6)),
    'End.DT4': () => ending('End.DT4', plain(4)),
    'End.DT6': () => ending('End.DT6', plain(6)),
    'End.DT46': () => ending('End.DT46', plain()),
    'End.B6.Encaps': () => via(sid('End.B6.Encaps')),
    encap: () => into('encap'),
    'encap from a VRF': () => into('encap'),
    'encap.red': () => into(pick(['encap.red', 'single'])),
    'encap with an HMAC': () => into('signed'),
    l2encap: () => into(pick(['l2encap', 'l2encap.red'])),
    inline: () => into(pick(['inline', 'inline.signed']), 6),

    'hop limit 1 in transit': () => plain(anyVersion(), { hopLimit: 1 }),
    'no route': (version = anyVersion()) => plain(version, { src: stranger(version), dst: NOWHERE[version] }),
    'a prohibit route': () => plain(6, { dst: '2001:db8:dead::1' }),
    'too big in transit': (version = anyVersion()) =>
      plain(version, { dst: north.peer[version], dontFragment: true }, between(1280, 1400)),
    'a blackhole route': () => plain(6, { dst: '2001:db8:b1ac::1' }),
    'cut short': () => changed(via(midpoint()), 0, { length: between(1000, 1400) }),
    'an SRH longer than its packet': () => changed(via(midpoint()), 1, { length: between(100, 255) }),
    'a wrong IP version': () => changed(via(midpoint()), 0, { version: pick([0, 4, 5, 7]) }),
    'a wrong IPv4 checksum': () => [
      raw({ etherType: 0x0800 }),
      build(plain(4)).map((byte, i) => (i === 10 ? byte ^ 1 : byte)),
    ],
    'a multicast source': () => changed(via(midpoint()), 0, { src: 'ff02::1' }),

    'hop limit 1 at a SID': () => changed(via(sid(pick(['End', 'End.X']))), 0, { hopLimit: 1 }),
    'Segments Left beyond the list': () => changed(via(midpoint()), 1, { left: between(9, 255) }),
    'Last Entry beyond the SRH': () => changed(via(midpoint()), 1, { lastEntry: between(12, 255) }),
    'segments left at the end of a tunnel': () =>
      via(sid(pick(['End.DT46', 'End.DT6', 'End.DX6'])), between(1, 3), plain(6)),
    'a payload that the SID does not take': () =>
      pick([ending('End.DT4', plain(6)), ending('End.DX6', plain(4)), ending('End', plain())]),
    'another routing header at a SID': () => [
      outer(sid('End')),
      routing({ type: 253, left: 1, data: filler(4) }),
      ...plain(),
    ],
    'a wrong HMAC': () => signed(via(sid('End')), 'another secret'),
    'an SRH that ends with Pad1': () => changed(via(sid('End')), 1, { tlvs: [tlv(128, filler(5))] }),
    'a ping of a SID': () => [outer(pick([sid('End'), MICRO.uN])), icmp6({ type: 128 }), data()],
    'inline behind Hop-by-Hop Options': () => into('inline', 6).toSpliced(1, 0, options(hopByHop)),
    'congestion in a tunnel': () =>
      changed(ending('End.DT6', plain(6, { trafficClass: 2 })), 0, { trafficClass: 3 }),
    'hop limit 1 at a headend': () => changed(into('encap', 6), 0, { hopLimit: 1 }),
    'two SIDs of one router': () =>
      changed(via(sid('End'), 2), 1, { list: [elsewhere(), sid('End.X'), sid('End')] }),
  };
}
