// Random well-formed packets of every kind that the router parses.
import { createHmac } from 'node:crypto';
import {
  address,
  advertisement,
  arp,
  BROADCAST_MAC,
  build,
  bytes,
  checksum,
  crh,
  cSrh,
  defineLayer,
  destOptions,
  echo,
  ethernet,
  hopByHop,
  icmp4,
  icmp6,
  ip,
  ipv4,
  ipv6,
  raw,
  solicitation,
  solicitedNode,
  srh,
  tcp,
  tlv,
  u16,
  u32,
  udp,
  vlan,
  vpnOption,
} from '../../../support/packets.js';
import { inFragments } from '../../../support/replay.js';
import { KEY } from './network.js';
import { STEERED_DSCP } from './router-files.js';

const ROUTER_ALERT = tlv(5, u16(0));
const O_FLAG = 0x20;

/** RFC 8754 §2.1.2.1. */
function hmacTlv(source, list, flags, secret) {
  const text = bytes(address(source), list.length - 1, flags, u16(0), u32(KEY.id), ...list.map(address));
  return tlv(5, bytes(u16(0), u32(KEY.id), createHmac('sha256', secret).update(text).digest()));
}

/** RFC 5340 A.3.2, from router 9.9.9.9. */
const ospfHello = defineLayer('ospfHello', { protocol: 89 }, (_, __, { ip: { src, dst } }) => {
  const hello = bytes(
    3,
    1,
    u16(36),
    9,
    9,
    9,
    9,
    u32(0),
    u32(0),
    u32(1),
    1,
    0,
    0,
    0x13,
    u16(10),
    u16(40),
    u32(0),
    u32(0),
  );
  hello.writeUInt16BE(checksum(bytes(address(src), address(dst), u32(36), u32(89), hello)), 12);
  return hello;
});

/** ISO 10589 §9.7, with the marker as padding. */
function isisHello(marker) {
  const tlvs = bytes(
    tlv(129, bytes(0xcc, 0x8e)),
    tlv(1, bytes(3, 0x49, 0, 1)),
    tlv(232, address('fe80::99')),
    tlv(240, bytes(2, u32(1))),
    tlv(8, bytes(marker)),
  );
  return bytes(
    0xfe,
    0xfe,
    3,
    0x83,
    20,
    1,
    0,
    17,
    1,
    0,
    0,
    3,
    0,
    0,
    u32(99),
    u16(30),
    u16(20 + tlvs.length),
    1,
    tlvs,
  );
}

/** Each kind gives the frames of one case, as lists of layers. */
function kindsFor(random, draw, edge, marker) {
  const { pick, chance, between } = random;
  const version = () => pick([6, 6, 4]);
  const some = (max, make) => Array.from({ length: between(1, max) }, () => make());
  // Repeated, so that each fragment and each quote has a whole marker.
  const data = (size = chance(0.1) ? between(1180, 1260) : between(48, 96)) => Buffer.alloc(size, marker);

  const fields = (v, dst = draw.destination(v)) => ({
    src: draw.source(v),
    dst,
    hopLimit: pick([64, 64, 64, 64, 64, 255, 1, 2, 3]),
    trafficClass: (chance(0.3) ? STEERED_DSCP << 2 : 0) | pick([0, 0, 0, 1, 2, 3]),
    ...(v === 6
      ? { flowLabel: random.below(1 << 20) }
      : { id: random.below(1 << 16), dontFragment: chance(0.5) }),
  });
  const transport = (size) => [pick([udp, udp, tcp])(), data(size)];
  const plain = (v, size) => [ip(fields(v)), ...transport(size)];
  /** What a tunnel of another zone would carry. */
  const stolen = (size) => {
    const [v, { from, to }] = [version(), draw.victims()];
    return [ip({ src: from.own[v], dst: to.own[v], dontFragment: chance(0.5) }), ...transport(size)];
  };
  const inner = (size) => (chance(0.8) ? stolen(size) : plain(version(), size));
  const innerFrame = (size) => {
    const { from, to } = draw.victims();
    const tag = chance(0.2) ? [vlan({ id: pick([20, 30]) })] : [];
    return [ethernet({ src: from.mac, dst: pick([to.mac, BROADCAST_MAC]) }), ...tag, ...inner(size)];
  };
  const payload = (size) => pick([inner, inner, inner, innerFrame, transport])(size);

  const toSegment = () => fields(6, chance(0.7) ? draw.segment() : draw.destination());
  const toRouter = (v = 6) => fields(v, chance(0.8) ? draw.router(v) : draw.destination(v));
  const segments = () => {
    const list = some(3, () => (chance(0.8) ? draw.segment() : draw.destination()));
    return { list, left: between(0, list.length) };
  };
  const withSrh = (extra = () => ({}), size = undefined) => {
    const [header, path] = [toSegment(), segments()];
    if (path.left < path.list.length && chance(0.7)) path.list[path.left] = header.dst;
    return [ipv6(header), srh({ ...path, ...extra(header, path) }), ...payload(size)];
  };
  const withCrh = (bits, size) => {
    const list = some(3, draw.crhSid);
    const rest = chance(0.7) ? [vpnOption(draw.vpnValue()), ...inner(size)] : payload(size);
    return [ipv6(toRouter()), crh({ bits, list, left: between(0, list.length) }), ...rest];
  };
  const withVpnOption = (size) => [ipv6(toRouter()), vpnOption(draw.vpnValue()), ...inner(size)];
  /** As a router of the network would have sent it. */
  const tunnelPacket = (size, keys = {}) => [
    ipv6({ src: draw.loopback(), dst: draw.tunnelEnd(), ...keys }),
    ...pick([
      () => [],
      () => [],
      () => [srh(segments())],
      () => [crh({ bits: 16, list: [draw.crhSid()] }), vpnOption(draw.vpnValue())],
    ])(),
    ...pick([stolen, stolen, stolen, stolen, innerFrame, transport])(size),
  ];
  const error6 = (size = 64) => {
    const [type, value] = pick([
      [1, 0],
      [2, between(1280, 1500)],
      [2, 1280],
      [3, 0],
      [4, 40],
    ]);
    const quoted = tunnelPacket(size);
    // A genuine error goes to the source that it quotes.
    return [ipv6(chance(0.5) ? fields(6, quoted[0].src) : toRouter()), icmp6({ type, value }), build(quoted)];
  };
  const ping = (v, size) => echo({ ...fields(v), reply: chance(0.2), data: data(size) });
  const forRouter = (size) =>
    pick([
      withVpnOption,
      error6,
      (n) => withCrh(pick([16, 32]), n),
      (n) => withSrh(undefined, n),
      (n) => ping(6, n),
    ])(size);

  /** Options in front of the other headers must not hide them. */
  const withOptions = ([header, ...rest]) => {
    const options = () =>
      some(2, () =>
        pick([ROUTER_ALERT, tlv(0x1e, u16(1)), tlv(0x1e, u32(1)), tlv(1, u16(0)), tlv(0x9e, u16(1))]),
      );
    const chain = pick([
      [hopByHop],
      [destOptions],
      [hopByHop, destOptions],
      Array(between(2, 12)).fill(destOptions),
    ]);
    return [header, ...chain.map((layer) => layer({ options: options() })), ...rest];
  };
  const shuffled = (pieces) => (chance(0.5) ? pieces : pieces.toReversed());
  const fragments6 = (packet) => {
    const kept = packet[1].protocol === 43 && chance(0.5) ? 2 : 1;
    return shuffled(inFragments(packet, kept, pick([8, 48, 96, 96]), random.below(2 ** 32)));
  };
  const fragments4 = (packet) => {
    const body = build(packet).subarray(20);
    const piece = (offset, end) => [
      { ...packet[0], offset, more: end !== undefined, dontFragment: false },
      raw({ protocol: packet[1].protocol }),
      body.subarray(offset, end),
    ];
    return shuffled([piece(0, 32), piece(32)]);
  };

  const link = (dst = chance(0.95) ? edge.gatewayMac : BROADCAST_MAC) =>
    ethernet({ src: edge.layer2 && chance(0.3) ? draw.victims().to.mac : edge.mac, dst });
  const framed = (...packets) => packets.map((packet) => [link(), ...packet]);
  /** The marker is in the frame's padding, for these messages have no room for it. */
  const onLink = (mac, ...layers) => [[build(link(mac), ...layers), marker]];
  const nd = (dst, src = pick(['fe80::1', 'fe80::99', draw.source()])) => ipv6({ src, dst, hopLimit: 255 });
  const mld = (dst, ...message) => [
    ipv6({ src: 'fe80::99', dst, hopLimit: 1 }),
    hopByHop({ options: [ROUTER_ALERT] }),
    ...message,
  ];

  return {
    IPv6: () => framed(plain(6)),
    IPv4: () => framed(plain(4)),
    'IPv6 options': () => framed(withOptions(chance(0.3) ? plain(6) : forRouter(64))),
    'IPv4 options': () =>
      framed([
        ipv4({
          ...fields(4),
          options: pick([bytes(0x94, 4, 0, 0), bytes(0x83, 7, 4, address(draw.destination(4)), 0)]),
        }),
        ...transport(),
      ]),
    SRH: () => framed(withSrh()),
    'SRH with TLVs': () => framed(withSrh(() => ({ tlvs: some(2, () => tlv(124, bytes(marker))) }))),
    'SRH with an HMAC': () =>
      framed(
        withSrh(({ src }, { list }) => ({ tlvs: [hmacTlv(src, list, 0, pick([KEY.secret, 'a guess']))] })),
      ),
    'SRH with the O-flag': () => framed(withSrh(() => ({ flags: O_FLAG }))),
    'C-SRH': () =>
      framed([
        ipv6(toSegment()),
        cSrh({ ...segments(), cTag: pick([4, 14]), exclude: chance(0.5) }),
        ...payload(),
      ]),
    'CRH-16': () => framed(withCrh(16)),
    'CRH-32': () => framed(withCrh(32)),
    'VPN option': () => framed(withVpnOption()),
    'IPv6 fragments': () => framed(...fragments6(forRouter(64))),
    'IPv4 fragments': () => framed(...fragments4(pick([ping, plain])(4, 64))),
    'IP in IPv6': () => framed([ipv6(toSegment()), ...inner()]),
    'IP in IPv4': () => framed([ipv4(toRouter(4)), ...inner()]),
    'Ethernet in IPv6': () => framed([ipv6(toSegment()), ...innerFrame()]),
    'nested tunnels': () => framed([...some(2, () => ipv6(toSegment())), ...forRouter(64)]),
    // If it fails on the way, a router of the domain makes the error for it.
    'forged tunnel packet': () =>
      framed(
        tunnelPacket(pick([64, 1260]), {
          hopLimit: pick([1, 2, 3, 64]),
          ...(chance(0.7) && { dst: draw.destination() }),
        }),
      ),
    'ICMP echo': () => framed(ping(version())),
    'ICMPv6 error': () => framed(error6()),
    'ICMPv4 error': () => {
      const [type, code, value] = pick([
        [3, 1, 0],
        [3, 4, 576],
        [5, 1, 0],
        [11, 0, 0],
      ]);
      const quoted = [ipv4({ src: draw.loopback(4), dst: draw.destination(4) }), ...stolen(64)];
      return framed([ipv4(toRouter(4)), icmp4({ type, code, value }), build(quoted)]);
    },
    'Neighbor Solicitation': () => {
      const target = draw.router();
      const { group, mac } = solicitedNode(target);
      return onLink(mac, nd(group), solicitation({ target, sourceMac: edge.mac }));
    },
    'Neighbor Advertisement': () => {
      const target = pick(['fe80::1', 'fe80::2', draw.source(), draw.destination()]);
      return onLink(
        undefined,
        nd(draw.router()),
        advertisement({ target, targetMac: edge.mac, flags: pick(['O', 'SO', 'RSO']) }),
      );
    },
    ARP: () =>
      onLink(
        BROADCAST_MAC,
        arp({ operation: pick([1, 2]), senderMac: edge.mac, sender: draw.source(4), target: draw.router(4) }),
      ),
    MLD: () => {
      const group = address(solicitedNode(draw.router()).group);
      return pick([
        () =>
          onLink(
            '33:33:00:00:00:01',
            mld(
              'ff02::1',
              icmp6({ type: 130, value: 1 << 16 }),
              address('::'),
              pick([bytes(), bytes(2, 125, 0, 0)]),
            ),
          ),
        () =>
          onLink(
            '33:33:00:00:00:16',
            mld('ff02::16', icmp6({ type: 143, value: 1 }), bytes(4, 0, 0, 0), group),
          ),
      ])();
    },
    'Router Solicitation': () => onLink('33:33:00:00:00:02', nd('ff02::2'), icmp6({ type: 133 })),
    'VLAN tags': () =>
      framed([
        ...some(2, () => vlan({ id: pick([0, 0, 20, 30]), etherType: pick([0x8100, 0x88a8]) })),
        ...forRouter(64),
      ]),
    'OSPFv3 hello': () =>
      onLink('33:33:00:00:00:05', ipv6({ src: 'fe80::99', dst: 'ff02::5', hopLimit: 1 }), ospfHello()),
    'IS-IS hello': () => {
      const pdu = isisHello(marker);
      return [[{ ...link('09:00:2b:00:00:05'), type: pdu.length }, pdu]];
    },
  };
}

export const KINDS = Object.keys(kindsFor({}));

/** These have the most ways to go, and so get more turns. */
const FAVOURED = [
  'VPN option',
  'ICMPv6 error',
  'CRH-16',
  'CRH-32',
  'IP in IPv6',
  'IPv6 fragments',
  'forged tunnel packet',
];
const TURNS = [...KINDS, ...FAVOURED, ...FAVOURED];

export function generate(random, draw, edge, marker) {
  const kind = random.pick(TURNS);
  const packets = kindsFor(random, draw, edge, marker)[kind]();
  return { kind, edge, packets, frames: packets.map((layers) => build(layers)) };
}
