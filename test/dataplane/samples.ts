// One router with the common behaviors, and a packet that it handles for each way through it.
import {
  advertisement,
  arp,
  build,
  bytes,
  destOptions,
  echo,
  filler,
  fragment,
  hopByHop,
  icmp6,
  ipv6,
  solicitation,
  srh,
  tlv,
} from '../support/packets.js';
import { datagram, FAR, LINKS, LOOPBACK, NEAR, testRouter, toward } from '../support/replay.js';

const { west, north } = LINKS;
export const [END, NEXT, REPLACE, DT46, DX4] = [
  '2001:db8:b::1',
  'fcbb:bbbb:1::',
  '2001:db8:b2:1:1::',
  '2001:db8:b::46',
  '2001:db8:b::4',
];
const STEERED = { 6: '3fff::1', 4: '192.0.2.1' };
const pops = ['psp', 'usp', 'usd'];

export const ROUTER = testRouter({
  interfaces: { north: { mtu: 68 } },
  icmp: { errors: { burst: 1e6 }, echo: { burst: 1e6 } },
  routes: ['3fff::/20', '192.0.2.0/24'].map((prefix) => ({ prefix, policy: 'p' })),
  policies: { p: { segments: ['2001:db8:c::1', '2001:db8:c::2'] } },
  sids: [
    { sid: END, behavior: 'End', flavors: pops },
    { sid: NEXT, behavior: 'uN', flavors: pops },
    { sid: REPLACE, behavior: 'End', flavors: ['replace-csid', ...pops], structure: '48/16/16/48' },
    { sid: DT46, behavior: 'End.DT46', table: 'red' },
    { sid: DX4, behavior: 'End.DX4', via: north.peer[4] },
  ],
});

const options = [hopByHop(), destOptions({ options: [tlv(0x1e, filler(7))] })];
const onLink = ipv6({ src: `${west.peer[6]}9`, dst: west.own[6], hopLimit: 255 });
const tunnelError = (version) => [
  ...toward(LOOPBACK[6], icmp6({ type: 2, value: 1400 })),
  build(
    ipv6({ src: LOOPBACK[6], dst: '2001:db8:c::1' }),
    srh({ list: [FAR[6]] }),
    datagram(version, { dst: STEERED[version] }),
  ),
];

/** Each arrives on west. */
export const SAMPLES = {
  'transit IPv6': datagram(6),
  'IPv4 to be fragmented': datagram(4, { dst: north.peer[4], options: bytes(0x94, 4, 0, 0) }, filler(90)),
  'steered IPv4': datagram(4, { dst: STEERED[4] }),
  'steered IPv6': datagram(6, { dst: STEERED[6] }),
  'an expiring packet': [
    ipv6({ src: NEAR[6], dst: FAR[6], hopLimit: 1 }),
    ...options,
    fragment(),
    icmp6({ type: 128 }),
  ],
  'End with PSP': toward(END, options, srh({ list: [FAR[6], END], left: 1 }), datagram(6)),
  'End with USP and USD': toward(END, srh({ list: [END] }), destOptions(), fragment(), datagram(4)),
  'a NEXT-CSID shift': toward('fcbb:bbbb:1:2::', options, datagram(4)),
  'a last NEXT-CSID': toward(NEXT, srh({ list: [FAR[6]], left: 1 }), datagram(4)),
  'REPLACE-CSID in List[0]': toward(`${REPLACE}3`, srh({ list: ['::3:1:1:1'] }), datagram(6)),
  'REPLACE-CSID at the end of a sequence': toward(`${REPLACE}3`, srh({ list: [FAR[6], '::1:1'], left: 1 })),
  'End.DT46': toward(DT46, srh({ list: [DT46] }), datagram(6)),
  'End.DX4': toward(DX4, datagram(4, {}, filler(60))),
  'an IPv4 ping': echo({ src: NEAR[4], dst: LOOPBACK[4] }),
  'a ping of a SID': echo({ src: NEAR[6], dst: END }),
  'an error about tunnelled IPv4': tunnelError(4),
  'an error about tunnelled IPv6': tunnelError(6),
  'a solicitation': [onLink, ...solicitation({ target: west.own[6], sourceMac: west.peerMac })],
  'an advertisement': [onLink, ...advertisement({ target: onLink.src, targetMac: west.peerMac })],
  'an ARP request': [arp({ sender: `${west.peer[4]}9`, senderMac: west.peerMac, target: west.own[4] })],
};
