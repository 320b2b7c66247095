// The routes that an IGP would find: shortest paths, with ECMP, to every prefix of the lab.
import { MAIN_TABLE } from '../dataplane/engine.js';
import { shortestPaths, union } from '../igp/spf.js';
import {
  contains,
  formatPrefix,
  hostPrefix,
  isLinkLocal,
  type Prefix,
  prefixOf,
  versionOf,
} from '../wire/address.js';
import { sidPrefix } from '../sid/structure.js';
import { isLocalCsid } from '../sid/ranges.js';
import { nextHopKeys, type SidSpace } from './sid-space.js';
import type { LabNode, LinkEnd, Topology } from './topology.js';

/** A route, in the keys of a router file. */
export interface RouteKeys {
  readonly prefix: string;
  readonly table?: string;
  readonly [key: string]: unknown;
}

/** The prefixes that lead to a node: its loopbacks, and the subnets that the lab file gives its links. */
export function addressesOf(node: LabNode): Prefix[] {
  const onLinks = node.ends.flatMap((end) =>
    node.isHost || end.table === MAIN_TABLE ? (end.overrides?.addresses ?? []) : [],
  );
  const subnets = onLinks
    .filter(({ address }) => !isLinkLocal(address))
    .map(({ address, length }) => prefixOf(address, length));
  return [...node.loopback.map(hostPrefix), ...subnets];
}

function locatorsOf(node: LabNode, space: SidSpace | undefined): Prefix[] {
  const anycast =
    space?.sids.filter((sid) => sid.anycast).map(({ sid, structure }) => sidPrefix(sid, structure)) ?? [];
  const locators = [...(space ? [space.locator] : []), ...anycast, ...node.settings.locators];
  const sids = node.settings.sids
    .map(({ sid, structure }) => ({ sid: sid.address, structure, flavors: [] }))
    .filter((sid) => !isLocalCsid(sid) && !locators.some((locator) => contains(locator, sid.sid)));
  return [...locators, ...sids.map(({ sid, structure }) => sidPrefix(sid, structure))];
}

export function routeVia(prefix: Prefix, ends: readonly LinkEnd[], table = MAIN_TABLE): RouteKeys {
  const hops = ends.map((end) => nextHopKeys(end, versionOf(prefix.address)));
  return {
    prefix: formatPrefix(prefix),
    ...(table !== MAIN_TABLE && { table }),
    ...(hops.length === 1 ? hops[0] : { nexthops: hops }),
  };
}

export class StaticRoutes {
  /** Hosts carry no transit, and a link in a VPN is not part of the core. */
  private readonly core: LinkEnd[][];
  private readonly graph;
  /** Several nodes may offer one prefix, and the nearest gets the traffic. */
  private readonly offers = new Map<string, { prefix: Prefix; nodes: LabNode[] }>();

  constructor(topology: Topology, spaces: ReadonlyMap<LabNode, SidSpace>) {
    this.core = topology.nodes.map((node) =>
      node.isHost
        ? []
        : node.ends.filter((end) => end.table === MAIN_TABLE && end.peer.table === MAIN_TABLE && !end.layer2),
    );
    this.graph = this.core.map((ends) =>
      ends.map((end) => ({ to: end.peer.node.index, cost: end.link.metric })),
    );
    for (const node of topology.nodes) {
      for (const prefix of [...addressesOf(node), ...locatorsOf(node, spaces.get(node))]) {
        const offer = this.offers.get(formatPrefix(prefix)) ?? { prefix, nodes: [] };
        offer.nodes.push(node);
        this.offers.set(formatPrefix(prefix), offer);
      }
    }
  }

  forRouter(router: LabNode): RouteKeys[] {
    const { distance, firstHops } = shortestPaths(this.graph, router.index);
    const routes: RouteKeys[] = [];
    for (const { prefix, nodes } of this.offers.values()) {
      const nearest = Math.min(...nodes.map((node) => distance[node.index]));
      if (nearest === 0 || nearest === Infinity) continue;
      const hops = nodes
        .filter((node) => distance[node.index] === nearest)
        .map((node) => firstHops[node.index])
        .reduce(union);
      routes.push(
        routeVia(
          prefix,
          hops.map((hop) => this.core[router.index][hop]),
        ),
      );
    }
    return routes;
  }
}

/** The routes to the hosts of a VPN, which no IGP carries. */
export function vpnRoutes(router: LabNode): RouteKeys[] {
  const ends = router.ends.filter(({ table, peer }) => table !== MAIN_TABLE && peer.node.isHost);
  return ends.flatMap((end) =>
    addressesOf(end.peer.node).map((prefix) => routeVia(prefix, [end], end.table)),
  );
}
