// Rejects a lab that would not fit in memory, before deriving its routes, which grow with the square of its nodes.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { isCrh } from '../../sid/headers.js';
import type { LabContext } from './context.js';
import { addressesOf } from './static-routes.js';
import type { LabNode } from './topology.js';

// Either takes about 3 GB, of the 4 that Node gives its heap.
const MAX_ROUTES = 16_000_000;
const MAX_TUNNELS = 1_000_000;

const sum = (counts: readonly number[]): number => counts.reduce((total, count) => total + count, 0);

/** For each VPN: its sites, and the routers that they are at. */
function vpnsOf(hosts: readonly LabNode[], nameOf: (host: LabNode) => string | undefined) {
  const vpns = new Map<string, { sites: number; routers: Set<LabNode> }>();
  for (const host of hosts) {
    const name = nameOf(host);
    if (name === undefined) continue;
    const vpn = vpns.get(name) ?? { sites: 0, routers: new Set() };
    vpn.sites++;
    for (const { peer } of host.ends) vpn.routers.add(peer.node);
    vpns.set(name, vpn);
  }
  return [...vpns.values()];
}

export function checkSize({ file, topology, spaces, report }: LabContext): void {
  const { nodes, routers, hosts } = topology;
  const policies = Object.values(file.policies);
  const routed = vpnsOf(hosts, ({ ends: [{ peer }] }) =>
    peer.table === MAIN_TABLE ? undefined : peer.table,
  );
  const bridged = vpnsOf(hosts, ({ settings }) => settings.l2vpn);
  const inCore = nodes.filter(({ settings }) => (settings.vpn ?? settings.l2vpn) === undefined);
  const prefixes = spaces.size + sum(inCore.map((node) => addressesOf(node).length));
  // A node has an address of each IP version.
  const routes = sum([
    file.igp === 'static' ? routers.length * prefixes : 0,
    [file, ...policies].some(({ header }) => isCrh(header)) ? routers.length ** 2 : 0,
    ...bridged.map(({ sites }) => 2 * sites * (sites - 1)),
    sum(policies.map(({ to, senders }) => 2 * to.length * senders.length)),
  ]);
  const tunnels = sum([
    ...routed.map((vpn) => vpn.sites * (vpn.routers.size - 1)),
    ...bridged.map((vpn) => 2 * vpn.routers.size * (vpn.routers.size - 1)),
  ]);
  const refuse = (count: number, what: string, most: number, advice: string) =>
    report.error(['nodes'], `this lab needs ${count} ${what}, but the limit is ${most}; ${advice}`);
  if (routes > MAX_ROUTES) refuse(routes, 'routes and rules in all', MAX_ROUTES, 'use fewer nodes');
  if (tunnels > MAX_TUNNELS) refuse(tunnels, 'tunnels between VPN sites', MAX_TUNNELS, 'use smaller VPNs');
}
