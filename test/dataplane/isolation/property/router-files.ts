// Networks of router files, for what labs do not derive. All are pe1 - p - pe2, with these sites at each edge:
//
//   red    End.DT46 by way of an End.T, with a default route to site 2
//   blue   End.DT46, with the very addresses of red, on a trunk
//   green  End.DX6 and End.DX4 by way of a binding SID, on the same trunk
//   wire   a pseudowire
//   out    an external link
import { KERNEL, KEY, OUTSIDE } from './network.js';

const BLOCK = 'fcbb:bb00::/32';
const SOURCES = ['2001:db8:a::/48', '2001:db8:c::/48'];
const P = 3;

const sid = (n, name) => `fcbb:bb00:${n}:${name}::`;
const loopback = (n) => `2001:db8:a::${n}`;

const SITES = {
  red: { zone: 'red', 6: 'fd00:0', 4: '10.0' },
  blue: { zone: 'blue', 6: 'fd00:0', 4: '10.0', vlan: 20 },
  green: { zone: 'green', 6: 'fd00:9', 4: '10.9', vlan: 30 },
  out: { zone: OUTSIDE, 6: '2001:db8:e', 4: '172.16' },
};

const hostsAt = (site, n, id = 2) => ({
  6: `${SITES[site][6]}:${n}::${id}`,
  4: `${SITES[site][4]}.${n}.${id}`,
});
const subnetsAt = (site, n, id = 0) => [`${hostsAt(site, n, id)[6]}/64`, `${hostsAt(site, n, id)[4]}/24`];
const macAt = (site, n) => `02:ee:00:00:0${n}:0${Object.keys(SITES).indexOf(site) + 1}`;

function edgesAt(n) {
  const router = `pe${n}`;
  return [
    ...Object.entries(SITES).map(([site, { zone, vlan }]) => ({
      name: `${site}${n}`,
      router,
      zone,
      mac: macAt(site, n),
      own: hostsAt(site, n),
      ...(vlan ? { iface: 'trunk', subinterface: site, vlan } : { iface: site }),
    })),
    {
      name: `wire${n}`,
      router,
      iface: 'wire',
      zone: 'wire',
      layer2: true,
      mac: macAt('wire', n),
      own: hostsAt('red', n),
    },
    { name: `kernel${n}`, router, iface: 'host', zone: KERNEL },
  ];
}

function edgeRouter(n) {
  const far = 3 - n;
  const core = `2001:db8:c:${n}::${P}`;
  const [green6, green4] = subnetsAt('green', far);
  const steered = (table) => subnetsAt(table, far).map((prefix) => ({ prefix, table, policy: table }));
  const site = (name, keys) => ({ addresses: subnetsAt(name, n, 1), ...keys });
  return {
    loopback: [loopback(n), `198.18.0.${n}`],
    host: 'kernel',
    interfaces: {
      p: { addresses: [`2001:db8:c:${n}::${n}/64`], mtu: 2000 },
      red: site('red', { table: 'red' }),
      out: site('out', { external: true, mtu: n === 2 ? 1300 : 1500 }),
      wire: { policy: 'wire' },
      trunk: { table: 'unused' },
      blue: site('blue', { table: 'blue', parent: 'trunk', vlan: SITES.blue.vlan }),
      green: site('green', { table: 'green', parent: 'trunk', vlan: SITES.green.vlan }),
    },
    neighbors: [
      ...Object.keys(SITES).flatMap((dev) =>
        Object.values(hostsAt(dev, n)).map((address) => ({ address, dev, mac: macAt(dev, n) })),
      ),
      { address: 'fe80::2', dev: 'host', mac: '02:ee:00:00:00:01' },
    ],
    access: { blocks: [BLOCK], sources: SOURCES },
    srh: { keys: [KEY], 'c-srh': true },
    sids: [
      { sid: sid(n, 'a0'), behavior: 'End', flavors: ['usd'] },
      { sid: sid(n, 'a1'), behavior: 'End.X', flavors: ['usd'], via: core },
      { sid: sid(n, 'a2'), behavior: 'End.T', flavors: ['psp'], table: 'red' },
      { sid: sid(n, 'b1'), behavior: 'End.B6.Encaps', segments: [sid(far, 'a0')] },
      { sid: sid(n, 'b2'), behavior: 'End.B6.Insert', segments: [sid(P, 'a0')] },
      { sid: sid(n, 'd0'), behavior: 'End.DT46' },
      { sid: sid(n, 'd1'), behavior: 'End.DT46', table: 'red' },
      { sid: sid(n, 'd2'), behavior: 'End.DT46', table: 'blue' },
      { sid: sid(n, 'd4'), behavior: 'End.DX4', via: hostsAt('green', n)[4], dev: 'green' },
      { sid: sid(n, 'd6'), behavior: 'End.DX6', via: hostsAt('green', n)[6], dev: 'green' },
      { sid: sid(n, 'd7'), behavior: 'End.DX2', dev: 'wire' },
    ],
    crh: crhKeys({ vpns: { 1: 'main', 2: 'red', 3: 'blue' } }),
    policies: {
      red: { segments: [sid(P, 'a2'), sid(far, 'd1')] },
      blue: { mode: 'encap.red', segments: [sid(far, 'd2')] },
      green6: { segments: [sid(P, `b${far}`), sid(far, 'd6')], hmac: KEY.id },
      green4: { segments: [sid(P, `b${far}`), sid(far, 'd4')] },
      wire: { mode: 'l2encap', segments: [sid(far, 'd7')] },
    },
    routes: [
      ...[`fcbb:bb00:${far}::/48`, `fcbb:bb00:${P}::/48`].map((prefix) => ({ prefix, via: core })),
      ...[`${loopback(far)}/128`, `${loopback(P)}/128`, `2001:db8:c:${far}::/64`, `198.18.0.${far}/32`].map(
        (prefix) => ({ prefix, via: core }),
      ),
      ...subnetsAt('out', far).map((prefix) => ({ prefix, via: core })),
      ...steered('red'),
      ...steered('blue'),
      { prefix: green6, table: 'green', policy: 'green6' },
      { prefix: green4, table: 'green', policy: 'green4' },
      { prefix: '::/0', table: 'red', ...(n === 1 ? { policy: 'red' } : { via: hostsAt('red', n)[6] }) },
    ],
    rules: [],
  };
}

function crhKeys(keys = {}) {
  return { sids: [1, 2, P].map((n) => ({ sid: n, address: loopback(n) })), ...keys };
}

function coreRouter() {
  const toEdges = (make) => [1, 2].flatMap((n) => make(n, `2001:db8:c:${n}::${n}`));
  return {
    loopback: [loopback(P)],
    interfaces: Object.fromEntries(
      [1, 2].map((n) => [`pe${n}`, { addresses: [`2001:db8:c:${n}::${P}/64`], mtu: 2000 }]),
    ),
    access: { sources: SOURCES },
    srh: { keys: [KEY] },
    crh: crhKeys(),
    sids: [
      { sid: sid(P, 'a0'), behavior: 'End' },
      { sid: sid(P, 'a2'), behavior: 'End.T', table: 'plane' },
      ...toEdges((n) => [{ sid: sid(P, `b${n}`), behavior: 'End.B6.Encaps.Red', segments: [sid(n, 'a0')] }]),
    ],
    routes: toEdges((n, via) => [
      ...[`fcbb:bb00:${n}::/48`, `${loopback(n)}/128`, `198.18.0.${n}/32`, ...subnetsAt('out', n)].map(
        (prefix) => ({ prefix, via }),
      ),
      { prefix: `fcbb:bb00:${n}::/48`, table: 'plane', via, dev: `pe${n}` },
    ]),
  };
}

/** `edit` changes the files of the plain network. */
function network(edit = () => {}, keys = {}) {
  const files = { pe1: edgeRouter(1), p: coreRouter(), pe2: edgeRouter(2) };
  edit(files);
  return { files, edges: [1, 2].flatMap(edgesAt), ...keys };
}

/** Rules take whatever an interface sends with this DSCP, which the generator and the probes use too. */
export const STEERED_DSCP = 46;

function steerByRule(file, dev, policy) {
  file.policies.ruled = policy;
  file.rules.push({ table: file.interfaces[dev].table ?? 'main', dev, dscp: STEERED_DSCP, policy: 'ruled' });
}

function inlineByDefault(file, segments) {
  file.policies.inline = { mode: 'inline', segments };
  file.routes.find(({ prefix }) => prefix === '::/0').policy = 'inline';
}

/** The IGP makes an End and End.X SIDs. */
function underIgp(igp, access) {
  return (files) => {
    for (const [name, file] of Object.entries(files)) {
      const n = name === 'p' ? P : Number(name.at(-1));
      const links = name === 'p' ? ['pe1', 'pe2'] : ['p'];
      const interfaces = Object.fromEntries(links.map((link) => [link, { network: 'point-to-point' }]));
      const id = igp === 'isis' ? { net: `49.0001.0000.0000.000${n}.00` } : { 'router-id': `1.1.1.${n}` };
      Object.assign(file, { access, srv6: { locator: `fcbb:bb00:${n}::/48` }, [igp]: { ...id, interfaces } });
    }
  };
}

export const ROUTER_FILES = {
  'End.DX, End.T and binding SIDs': network(),
  'hop-limit propagate': network((files) => {
    for (const file of Object.values(files)) file['hop-limit'] = 'propagate';
  }),
  'access.blocks alone': network((files) => {
    for (const file of Object.values(files)) file.access = { blocks: [BLOCK] };
  }),
  'VPNs over a CRH': network(({ pe1, pe2 }) => {
    for (const [file, far] of [
      [pe1, 2],
      [pe2, 1],
    ]) {
      file.policies.red = { header: 'crh-16', segments: [P, far], vpn: 2 };
      file.policies.blue = { header: 'crh-32', segments: [P, far], vpn: 3 };
    }
  }),
  'outside traffic in a tunnel to table main': network(({ pe1 }) =>
    steerByRule(pe1, 'out', { segments: [sid(P, 'a0'), sid(2, 'd0')] }),
  ),
  'an inline policy in a VRF, by route': network(({ pe1 }) => inlineByDefault(pe1, [sid(1, 'a0')])),
  'an inline policy in a VRF, by rule': network(({ pe1 }) =>
    steerByRule(pe1, 'red', { mode: 'inline', segments: [sid(1, 'a0')] }),
  ),
  'an inline policy in a VRF, to an End.T of that VRF': network(({ pe1, pe2 }) => {
    inlineByDefault(pe1, [{ sid: sid(2, 'a2'), behavior: 'End.T' }]);
    for (const { access } of [pe1, pe2]) access.sources = [...SOURCES, 'fd00:0:1::/64'];
  }),
  ...Object.fromEntries(
    ['isis', 'ospf3'].flatMap((igp) => [
      [`${igp} with both access lists`, network(underIgp(igp, { blocks: [BLOCK], sources: SOURCES }))],
      // Without blocks, `check` warns that an edge guards only itself. So outsiders aim only at the router that they are on.
      [
        `${igp} with access.sources alone`,
        network(underIgp(igp, { sources: SOURCES }), { edgesGuardOnlyThemselves: true }),
      ],
      [`${igp} without access lists`, network(underIgp(igp, {}), { edgesGuardOnlyThemselves: true })],
    ]),
  ),
};
