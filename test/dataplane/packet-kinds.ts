// One router with every further behavior and header format, and a packet that it passes for each.
import { BROADCAST_MAC, crh, cSrh, filler, srh, tlv, vlan, vpnOption } from '../support/packets.js';
import { datagram, FAR, lanFrame, LINKS, LOOPBACK, testRouter, toward } from '../support/replay.js';

const segments = ['2001:db8:c::1', '2001:db8:c::2'];
const POLICIES = {
  inline: { mode: 'inline', segments },
  signed: { segments, hmac: 1, tag: 7, oam: true, tlvs: [{ type: 124, value: '01' }] },
  l2: { mode: 'l2encap.red', segments },
  'crh-16': { header: 'crh-16', segments: ['b', 'c', 'd'] },
  'crh-32': { header: 'crh-32', mode: 'encap.red', segments: ['b', 'c', 'd'], vpn: 5 },
  'c-srh': { header: 'c-srh', segments },
};

const sid = (n, index = 0) => `fc00:0:0:${n}::${index}`;
const flavored = (flavor, keys) => ({ flavors: [flavor], structure: '48/16/0/64', ...keys });
const SIDS = [
  flavored('next-and-replace-csid', { behavior: 'End' }),
  flavored('next-and-replace-csid', { behavior: 'End.LBS', block: 'fd00::/32' }),
  flavored('next-csid', { behavior: 'End.LBS', block: 'fd00::/64' }),
  flavored('replace-csid', { behavior: 'End.DX2', dev: 'ac', sid: 'fc00:0:0:4:a:b::', combine: 3 }),
  flavored('replace-csid', { behavior: 'End.DT2M', bridge: 'lan' }),
  { behavior: 'End.DT2U', bridge: 'lan' },
  { behavior: 'End.DX2V', vlans: { '10.20': 'ac' } },
  { behavior: 'End.B6.Encaps', segments },
  { behavior: 'End.B6.Insert', segments },
  { behavior: 'End.BM', labels: [16001, 16002], via: LINKS.east.peer[6] },
  { behavior: 'End', flavors: ['psp'] },
];

export const ROUTER = testRouter({
  icmp: { errors: { burst: 1e6 } },
  interfaces: {
    ac: {},
    v10: { parent: 'west', vlan: 10 },
    v20: { parent: 'west', vlan: 20, policy: 'l2' },
    v30: { parent: 'west', vlan: 30, bridge: 'lan' },
    site: { bridge: 'lan', esi: 7 },
  },
  routes: Object.keys(POLICIES).map((policy, i) => ({ prefix: `3fff::${i}/128`, policy })),
  rules: [{ dport: 53, policy: 'signed' }],
  policies: POLICIES,
  sids: SIDS.map((keys, i) => ({ sid: sid(i + 1), ...keys })),
  srh: { keys: [{ id: 1, secret: 'a secret' }] },
  crh: { sids: [{ sid: 'b', address: FAR[6] }], vpns: { 5: 'red' } },
});

const [INNER, FRAME] = [datagram(4), lanFrame(1, 2)];
const onward = srh({ list: [FAR[6]], left: 1 });

/** Each arrives on west. */
export const KINDS = {
  ...Object.fromEntries(
    Object.keys(POLICIES).map((name, i) => [`the ${name} policy`, datagram(6, { dst: `3fff::${i}` })]),
  ),
  'a NEXT-and-REPLACE group in two containers': toward(
    sid(1, 2),
    srh({ list: ['::21:22', '23:24::'], left: 1 }),
    INNER,
  ),
  'a swap of a group': toward(sid(2, 5), srh({ list: ['21:22:23:24:25::'] }), INNER),
  'a swap of a container': toward('fc00:0:0:3:21:22::', INNER),
  'combined CSIDs': toward(sid(4, 1), srh({ list: ['::b', 'a::'], left: 1 }), FRAME),
  'End.DT2M': toward(sid(5, 7), srh({ list: ['::7:5'] }), lanFrame(1, BROADCAST_MAC)),
  'End.DT2U': toward(sid(6), lanFrame(1, 3)),
  'End.DX2V': toward(sid(7), lanFrame(1, 2, vlan({ id: 10 }), vlan({ id: 20 }), INNER)),
  'End.B6.Encaps': toward(sid(8), onward, INNER),
  'End.B6.Insert': toward(sid(9), onward, INNER),
  'End.BM': toward(sid(10), onward, INNER),
  'TLVs and the O-flag': toward(
    sid(11),
    srh({ list: [FAR[6], FAR[6]], left: 2, flags: 0x20, tlvs: [tlv(124, filler(3))] }),
    INNER,
  ),
  'a C-SRH with PSP': toward(
    sid(11),
    cSrh({ list: [FAR[6], sid(11)], cTag: 9, exclude: true, left: 1 }),
    INNER,
  ),
  'CRH-16': toward(LOOPBACK[6], crh({ bits: 16, list: [0xb, 1, 2], left: 1 }), INNER),
  'CRH-32': toward(LOOPBACK[6], crh({ bits: 32, list: [1, 0xb], left: 2 }), INNER),
  'the VPN option': toward(LOOPBACK[6], crh({ bits: 16, list: [0xb] }), vpnOption(5), INNER),
  'a routed VLAN': [vlan({ id: 10 }), ...datagram(6)],
  'a VLAN as a pseudowire': [vlan({ id: 20 }), ...datagram(6)],
  'a VLAN on a bridge': [vlan({ id: 30 }), ...INNER],
};
