// Valid frames for the routers of routers.ts, which are the seeds of several fuzzers.
import { BEHAVIORS } from '../../../src/sid/behaviors.js';
import { KINDS } from '../../dataplane/packet-kinds.js';
import { DT46, END, SAMPLES } from '../../dataplane/samples.js';
import {
  advertisement,
  arp,
  BROADCAST_MAC,
  build,
  bytes,
  changed,
  destOptions,
  echo,
  filler,
  fragment,
  hopByHop,
  icmp4,
  icmp6,
  ip,
  ipv6,
  mld,
  mldQuery,
  mldReport,
  mpls,
  raw,
  routerSolicitation,
  solicitation,
  solicitedNode,
  srh,
  tcp,
  udp,
  vlan,
} from '../../support/packets.js';
import { seeded } from '../../support/random.js';
import {
  arriving,
  clockedRouter,
  datagram,
  FAR,
  inFragments,
  lanFrame,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  toward,
} from '../../support/replay.js';
import { frameSeed, IPV6, ROUTING } from './layers.js';
import { BRIDGE_PEER, DESTINATIONS, KEYS, ROUTERS, SIDS, SILENT } from './routers.js';

const { west, north } = LINKS;
const random = seeded(1);
const fromWest = (packet) => arriving('west', packet).frame;

function payloadFor(behavior) {
  if (/2/.test(behavior))
    return lanFrame(random.below(4), random.below(4), random.pick([[], vlan({ id: 10 })]), datagram(4));
  const version = /[XT]4$/.test(behavior) ? 4 : /[XT]6$/.test(behavior) ? 6 : random.pick([4, 6]);
  return datagram(version, { trafficClass: random.pick([0, 2]) });
}

/** For each SID: as the last segment, and with another to come. */
const atSids = () =>
  SIDS.flatMap(({ sid, behavior }) => [
    changed(toward(sid, random.pick([[], srh({ list: [sid] })]), payloadFor(behavior)), {
      src: random.pick([NEAR[6], BRIDGE_PEER]),
      trafficClass: random.pick([0, 0, 3]),
    }),
    ...(BEHAVIORS[behavior].decapsulates
      ? []
      : [
          toward(
            sid,
            srh({ list: [FAR[6], random.pick(SIDS).sid], left: random.between(1, 2) }),
            datagram(6),
          ),
        ]),
  ]);

/** What a headend makes of lists of these SIDs: containers, C-SRHs and right HMACs. */
function fromHeadend() {
  const policies = Array.from({ length: 120 }, () => {
    const { structure, flavors } = random.pick(SIDS);
    const alike = SIDS.filter((own) => own.structure === structure && own.flavors[0] === flavors[0]);
    const passing = alike.filter(({ behavior }) => behavior === 'End');
    const sids = [...Array.from({ length: random.below(9) }, () => random.pick(passing)), random.pick(alike)];
    const segments = sids.map(({ sid, behavior, flavors, structure, block }) => ({
      sid,
      behavior,
      flavors,
      structure,
      block,
    }));
    const options = random.pick([
      {},
      { hmac: 1 },
      { hmac: 2, oam: true },
      structure ? {} : { header: 'c-srh' },
    ]);
    return { mode: random.pick(['encap', 'encap.red']), segments, ...options };
  });
  const routes = policies.map((_, i) => ({ prefix: `3fff:3::${i}/128`, policy: `p${i}` }));
  const headend = clockedRouter(
    testRouter({
      loopback: NEAR[6],
      routes,
      srh: { keys: KEYS },
      policies: Object.fromEntries(policies.map((policy, i) => [`p${i}`, policy])),
    }),
  );
  const sent = headend.receive(
    ...policies.map((_, i) => arriving('west', datagram(6, { dst: `3fff:3::${i}` }))),
  );
  return sent.map(({ frame }) => [raw({ etherType: 0x86dd }), frame.subarray(14)]);
}

const routed = () =>
  [...DESTINATIONS, FAR, LOOPBACK, SILENT, north.peer].flatMap((to) =>
    [6, 4].flatMap((version) => [
      datagram(version, { dst: to[version] }),
      datagram(
        version,
        { dst: to[version], dontFragment: random.chance(0.5) },
        filler(random.pick([1230, 1440])),
      ),
      [
        ip({ src: NEAR[version], dst: to[version], trafficClass: 0xb8, hopLimit: random.pick([1, 2, 64]) }),
        random.pick([tcp(), udp({ dst: 53 })]),
      ],
    ]),
  );

/** Errors about what the router itself has sent into its policies. */
function tunnelErrors(packets) {
  const sent = clockedRouter(ROUTERS[1]).receive(...packets.map((packet) => arriving('west', packet)));
  const kinds = [{ type: 1 }, { type: 2, value: 1300 }, { type: 3 }];
  return sent
    .filter(({ frame }) => frame[20] === ROUTING || frame[20] === IPV6)
    .flatMap(({ frame }) => kinds.map((kind) => toward(LOOPBACK[6], icmp6(kind), frame.subarray(14, 700))));
}

const probeAnswers = () =>
  [6, 4].flatMap((version) => {
    const probe = { src: LOOPBACK[version], dst: FAR[version] };
    const [back, icmp] = [{ src: probe.dst, dst: probe.src }, version === 6 ? icmp6 : icmp4];
    const types = version === 6 ? [1, 2, 3, 4] : [3, 11, 12];
    const quotes = [
      echo(probe),
      ...(version === 6 ? [toward(END, srh({ list: [FAR[6], END], left: 1 }), echo(probe))] : []),
    ];
    return [
      echo({ ...back, reply: true }),
      ...types.flatMap((type) => quotes.map((quote) => [ip(back), icmp({ type, code: 4 }), build(quote)])),
    ];
  });

function onLink() {
  const { group } = solicitedNode(west.own[6]);
  const nd = (src, dst, message) => [ipv6({ src, dst, hopLimit: 255 }), ...message];
  const sender = { sender: SILENT[4], senderMac: west.peerMac };
  return [
    nd(SILENT[6], group, solicitation({ target: west.own[6], sourceMac: west.peerMac })),
    nd('::', group, solicitation({ target: west.own[6] })),
    ...['S', 'SO', 'O'].map((flags) =>
      nd(SILENT[6], west.own[6], advertisement({ target: SILENT[6], targetMac: north.peerMac, flags })),
    ),
    echo({ src: 'fe80::2', dst: 'ff02::1' }),
    [ipv6({ src: 'fe80::2', dst: 'ff02::5' }), raw({ protocol: 89 }), filler(36)],
    [arp({ ...sender, operation: 2, target: west.own[4] })],
    [arp({ ...sender, target: LOOPBACK[4] })],
    [vlan({ id: 0 }), ...datagram(6)],
    [mpls({ labels: [16, 17], ttl: 9 }), ...datagram(6)],
    [raw({ etherType: 40 }), bytes(0xfe, 0xfe, 3, 0x83), filler(36)],
    toward(END, hopByHop(), Array(15).fill(destOptions()), srh({ list: [END] })),
    ...[END, LOOPBACK[6]].map((dst) => toward(dst, Array(15).fill(fragment()), udp())),
    toward('3fff::', hopByHop(), udp()),
    toward(END, srh({ list: Array(31).fill(END), left: 31 })),
  ];
}

function linkUpkeep() {
  const { group } = solicitedNode(west.own[6]);
  const nd = (src, dst, message) => [ipv6({ src, dst, hopLimit: 255 }), ...message];
  return [
    ...[1, 2].map((version) => mld('fe80::2', 'ff02::1', mldQuery({ version }))),
    mld('::', group, mldQuery({ group, code: 0x8001, sources: [NEAR[6], FAR[6]] })),
    mld('fe80::2', 'ff02::16', mldReport([4, group], [1, 'ff05::1', NEAR[6]])),
    nd('fe80::2', 'ff02::2', routerSolicitation({ sourceMac: west.peerMac })),
    nd('::', 'ff02::2', routerSolicitation()),
    nd('::', solicitedNode(SILENT[6]).group, solicitation({ target: SILENT[6] })),
    nd(west.own[6], 'ff02::1', advertisement({ target: west.own[6], targetMac: west.peerMac, flags: 'O' })),
    ...['0.0.0.0', west.own[4]].map((sender) => [
      arp({ sender, senderMac: west.peerMac, target: west.own[4] }),
    ]),
  ];
}

function fragments() {
  const ping = echo({ src: NEAR[4], dst: LOOPBACK[4], data: filler(40) });
  const data = build(ping).subarray(20);
  return [
    ...inFragments(toward(DT46, srh({ list: [DT46] }), datagram(6)), 2, 32),
    ...inFragments(echo({ src: NEAR[6], dst: LOOPBACK[6], data: filler(2000) }), 1, 1024),
    ...[0, 24].map((offset) => [
      { ...ping[0], offset, more: offset === 0 },
      raw({ protocol: 1 }),
      data.subarray(offset, offset + 24),
    ]),
  ];
}

/** In groups, of which each deserves the same share of the cases. */
export const TRAFFIC = [
  Object.values(SAMPLES),
  Object.values(KINDS),
  atSids(),
  fromHeadend(),
  routed(),
  tunnelErrors([...routed(), ...Object.values(KINDS)]),
  probeAnswers(),
  onLink(),
  linkUpkeep(),
  fragments(),
].map((packets) => packets.map((packet) => frameSeed(fromWest(packet))));

/** For the ports of a bridge. */
export const LAN_TRAFFIC = [lanFrame(1, 2), lanFrame(2, 3), lanFrame(2, BROADCAST_MAC)].map((frame) =>
  frameSeed(build(frame)),
);

export const anySeed = (random) => random.pick(random.pick(TRAFFIC));
