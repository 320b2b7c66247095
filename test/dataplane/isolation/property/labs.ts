// Labs with the default access lists, under every scheme and every source of routes.
import { KEY } from './network.js';

const SCHEMES = {
  none: { flavor: 'none' },
  'next-csid': { flavor: 'next-csid' },
  'replace-csid': { flavor: 'replace-csid' },
  'next-and-replace-csid': { flavor: 'next-and-replace-csid' },
  'c-srh': { flavor: 'none', header: 'c-srh', block: 'fcbb:bb00::/112', structure: '112/8/8/0' },
  'crh-16': { flavor: 'none', header: 'crh-16', mode: 'encap' },
  'crh-32': { flavor: 'none', header: 'crh-32', mode: 'encap' },
};

/** Red and blue use the same subnet at each edge router, and reach that router's address in it through the core. */
function edgeRouter(n) {
  const addresses = [`fd00:${n}::1/64`, `10.0.${n}.1/24`];
  return { interfaces: { [`red${n}`]: { addresses }, [`blue${n}`]: { addresses } } };
}

function subnetPolicies(vpn) {
  const policy = (from, to) => ({
    from: `pe${from}`,
    to: [`fd00:${to}::/64`, `10.0.${to}.0/24`],
    vpn,
    path: [`pe${to}`],
  });
  return { [`${vpn}-east`]: policy(1, 2), [`${vpn}-west`]: policy(2, 1) };
}

function lab(keys, outsidePolicy = {}) {
  const hosts = {
    red1: { vpn: 'red' },
    red2: { vpn: 'red' },
    blue1: { vpn: 'blue' },
    blue2: { vpn: 'blue' },
    out1: {},
    out2: {},
    // A CRH carries no frames. Three sites make a bridge, and two a pseudowire.
    ...(!keys.header?.startsWith('crh') && {
      lan1: { l2vpn: 'lan' },
      lan2: { l2vpn: 'lan' },
      lanb2: { l2vpn: 'lan' },
      wire1: { l2vpn: 'wire' },
      wire2: { l2vpn: 'wire' },
    }),
  };
  return {
    name: 'isolation',
    ...keys,
    srh: { keys: [KEY] },
    nodes: {
      pe1: edgeRouter(1),
      p: {},
      pe2: edgeRouter(2),
      ...Object.fromEntries(Object.entries(hosts).map(([name, host]) => [name, { kind: 'host', ...host }])),
    },
    links: [
      // The core carries every full-size packet, so no path MTU has a reason to change.
      { link: 'pe1-p', mtu: 2000 },
      { link: 'p-pe2', mtu: 2000 },
      // One narrow link lets an outsider have a router send Packet Too Big.
      ...Object.keys(hosts).map((name) => ({
        link: `${name}-pe${name.at(-1)}`,
        mtu: name === 'out2' ? 1300 : 1500,
      })),
    ],
    policies: {
      ...subnetPolicies('red'),
      ...subnetPolicies('blue'),
      strict: { from: 'pe1', to: 'blue2', path: ['p->pe2'] },
      transit: { from: 'pe1', to: 'out2', path: ['p', 'pe2'], ...outsidePolicy },
    },
  };
}

export const LABS = {
  ...Object.fromEntries(
    Object.entries(SCHEMES).flatMap(([scheme, keys]) =>
      ['static', 'isis', 'ospf3'].map((igp) => [`lab ${scheme} ${igp}`, lab({ ...keys, igp })]),
    ),
  ),
  'lab with hop-limit propagate': lab({ 'hop-limit': 'propagate' }),
  // The SIDs of this policy must take packets whose source is an outside host. PSP lets full-size ones leave.
  'lab with an inline policy': lab(
    { ...SCHEMES['crh-16'], 'end-flavors': ['psp', 'usd'] },
    { header: 'srh', mode: 'inline' },
  ),
};
