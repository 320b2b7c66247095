// The routes that an IGP would find: shortest paths, with ECMP, to every prefix of the lab.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { shortestPaths, union } from '../../igp/spf.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { sidPrefix } from '../../sid/structure.js';
import {
  contains,
  formatPrefix,
  hostPrefix,
  prefixOf,
  samePrefix,
  versionOf,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import { nextHopKeys, type SidSpace } from './sids/allocation.js';
import type { LabNode, LinkEnd, Topology } from './topology.js';

/** A route, in the keys of a router file. */
export interface RouteKeys {
  readonly prefix: string;
  readonly table?: string;
  readonly [key: string]: unknown;
}

/** The prefixes that lead to a node: its loopbacks, and the subnets that the lab file gives its links. */
export function addressesOf(node: LabNode): Prefix[] {
  const onLinks = node.ends.flatMap((end) => (node.isHost || end.table === MAIN_TABLE ? end.given : []));
  const subnets = onLinks.map(({ address, length }) => prefixOf(address, length));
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
  private readonly offers = new Map<string, { prefix: Prefix; version: IpVersion; nodes: LabNode[] }>();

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
        const offer = this.offers.get(formatPrefix(prefix)) ?? {
          prefix,
          version: versionOf(prefix.address),
          nodes: [],
        };
        offer.nodes.push(node);
        this.offers.set(formatPrefix(prefix), offer);
      }
    }
  }

  forRouter(router: LabNode): RouteKeys[] {
    const { distance, firstHops } = shortestPaths(this.graph, router.index);
    const routes: RouteKeys[] = [];
    // A large lab has millions of routes, but each router has few ways out. Each is written once.
    const ways = { 4: new Map<string, RouteKeys>(), 6: new Map<string, RouteKeys>() };
    for (const [text, { prefix, version, nodes }] of this.offers) {
      let [nearest, hops]: [number, readonly number[]] = [Infinity, []];
      for (const { index } of nodes) {
        if (distance[index] < nearest) [nearest, hops] = [distance[index], firstHops[index]];
        else if (distance[index] === nearest) hops = union(hops, firstHops[index]);
      }
      if (nearest === 0 || nearest === Infinity) continue;
      const key = hops.join();
      let way = ways[version].get(key);
      if (!way) {
        const ends = hops.map((hop) => this.core[router.index][hop]);
        ways[version].set(key, (way = routeVia(prefix, ends)));
      }
      routes.push({ ...way, prefix: text });
    }
    return routes;
  }
}

/** The routes to the hosts of a VPN, which no IGP carries. A subnet that the PE is in needs none. */
export function vpnRoutes(router: LabNode): RouteKeys[] {
  const ends = router.ends.filter(({ table, peer }) => table !== MAIN_TABLE && peer.node.isHost);
  return ends.flatMap((end) =>
    addressesOf(end.peer.node)
      .filter(
        (prefix) => !end.given.some(({ address, length }) => samePrefix(prefixOf(address, length), prefix)),
      )
      .map((prefix) => routeVia(prefix, [end], end.table)),
  );
}
