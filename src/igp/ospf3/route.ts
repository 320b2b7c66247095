// The routing table: routes within the areas, between them, and out of the AS (RFC 2328 §16, RFC 5340 §4.8).
import { contains, prefixKey, prefixOf, widthOf, type Address } from '../../wire/address.js';
import { Graph, isBetter, type Route, type Target } from '../graph.js';
import { importsOf, type Offer, type Vertex } from '../model.js';
import type { Family } from './address-family.js';
import { State } from './adjacency.js';
import type { Area } from './lsdb.js';
import { rankOf, typeOfRank } from './route-preference.js';
import { viewOf, type AreaView, type Destination } from './vertices.js';
import { BACKBONE, formatId } from './wire/ids.js';
import { RouterFlag } from './wire/lsa-contents.js';
import { LS_INFINITY, PrefixOption, RouteType } from './wire/prefixes-and-links.js';

/** The way to a router that has external routes. */
export interface Boundary {
  readonly graph: Graph;
  readonly type: RouteType;
  readonly metric: number;
  readonly options: number;
  /** The router itself, or the border routers that lead to it. */
  readonly targets: readonly Target[];
}

export interface RoutingTable {
  /** By area id. */
  readonly graphs: ReadonlyMap<number, Graph>;
  /** By `prefixKey`. */
  readonly routes: ReadonlyMap<string, Route>;
  /** By router id. */
  readonly boundaries: ReadonlyMap<number, Boundary>;
}

function offerOf(destination: Destination, cost: number, byBackbone = false): Offer {
  const { type, prefix, metric, tag, anycast, locator, locatorOnly, options } = destination;
  return {
    prefix,
    // A type 2 metric decides by the rank. It is in the sum too, so that redistribution never lowers a metric.
    metric: cost + metric,
    rank: rankOf(destination, locatorOnly, byBackbone),
    imports: type >= RouteType.External1 ? importsOf(tag) : 0,
    anycast,
    // RFC 8362 §3.1.1
    node: (options & PrefixOption.Node) !== 0 && prefix.length === widthOf(prefix.address),
    locator,
  };
}

const shapeOf = (vertices: readonly Vertex[]) =>
  vertices
    .map(({ id, overloaded, links }) =>
      [id, overloaded, links.map(({ to, metric }) => `${to} ${metric}`).sort()].join(),
    )
    .join(';');

/** One area's graph. Its vertices get their offers once it is known who can be reached. */
class AreaGraph {
  readonly graph: Graph;
  readonly view: AreaView;
  readonly offers: Offer[][];

  constructor(
    family: Family,
    readonly area: Area,
    private readonly takesSummaries: boolean,
  ) {
    const { host, settings, families } = family.ospf;
    this.view = viewOf(family, area);
    // Where IPv4 has the same topology as IPv6, it can be repaired with the SIDs that IPv6 advertises.
    const twin = family.version === 4 ? families[0].table.graphs.get(area.id)?.vertices : undefined;
    const vertices = twin && shapeOf(twin) === shapeOf(this.view.vertices) ? twin : this.view.vertices;
    this.offers = vertices.map(() => []);
    this.graph = new Graph(
      vertices.map((vertex, i) => ({ ...vertex, offers: this.offers[i] })),
      formatId(settings.routerId),
      area.database.interfaces
        .flatMap((iface) => iface.adjacencies())
        .map((own) => ({ ...own, sids: host.sidsFor(own) })),
    );
    vertices.forEach(({ id }, i) => {
      const summarises = this.borderAt(id) !== undefined;
      for (const destination of this.view.destinations.get(id) ?? []) {
        if (
          destination.type === RouteType.IntraArea ||
          (destination.type === RouteType.InterArea && summarises)
        )
          this.offers[i].push(offerOf(destination, 0));
      }
    });
  }

  /** By router id. A way within the area goes before those that border routers advertise. */
  boundaries(): Map<number, Boundary> {
    const { graph, area } = this;
    const found = new Map<number, Boundary>();
    const add = (router: number, type: RouteType, options: number, target: Target) => {
      const known = found.get(router);
      const metric = Math.min(
        graph.distance(graph.root, target.vertex) + target.cost,
        known?.metric ?? Infinity,
      );
      if (type === (known?.type ?? type))
        found.set(router, { graph, type, options, metric, targets: [...(known?.targets ?? []), target] });
    };
    if (area.stub) return found;
    for (const { router, options } of area.database.all('router')) {
      const vertex = found.has(router) ? undefined : this.routerAt(formatId(router), RouterFlag.External);
      if (vertex !== undefined) add(router, RouteType.IntraArea, options, { vertex, cost: 0 });
    }
    for (const { router, boundary, options, metric: cost } of area.database.all('boundary')) {
      const vertex = this.borderAt(formatId(router));
      if (vertex !== undefined && cost < LS_INFINITY)
        add(boundary, RouteType.InterArea, options, { vertex, cost });
    }
    return found;
  }

  private borderAt(id: string): number | undefined {
    return this.takesSummaries ? this.routerAt(id, RouterFlag.Border) : undefined;
  }

  /** Another router that can be reached, and has this flag. */
  private routerAt(id: string, flag: RouterFlag): number | undefined {
    const { graph, view } = this;
    const vertex = graph.indexOf(id);
    const flagged = (view.routers.get(id)?.flags ?? 0) & flag;
    return vertex !== undefined && flagged && vertex !== graph.root && graph.reaches(vertex)
      ? vertex
      : undefined;
  }
}

/** §16.4.1: a path within an area other than the backbone is preferred. */
const byBackbone = (type: RouteType, area: number | undefined) =>
  type !== RouteType.IntraArea || area === BACKBONE;

/** For each boundary router, the area that leads there best. Of equals, the one with the highest id. */
function chooseBoundaries(
  areas: readonly AreaGraph[],
): Map<number, Boundary & { by: AreaGraph; detour: boolean }> {
  const ways = areas.flatMap((by) =>
    [...by.boundaries()].map(([router, way]) => ({
      ...way,
      router,
      by,
      detour: byBackbone(way.type, by.area.id),
    })),
  );
  ways.sort(
    (a, b) => Number(b.detour) - Number(a.detour) || b.metric - a.metric || a.by.area.id - b.by.area.id,
  );
  return new Map(ways.map((way) => [way.router, way]));
}

function longestMatch(routes: ReadonlyMap<string, Route>, address: Address): Route | undefined {
  for (let length = widthOf(address); length >= 0; length--) {
    const route = routes.get(prefixKey(prefixOf(address, length)));
    if (route && typeOfRank(route.offer.rank) < RouteType.External1) return route;
  }
  return undefined;
}

/** §16.4 (3): an external route with a forwarding address goes where that address does. */
function forwardedRoute(
  family: Family,
  table: RoutingTable,
  destination: Destination,
  forward: Address,
): Route | undefined {
  const way = longestMatch(table.routes, forward);
  if (!way) return undefined;
  const area = [...table.graphs].find(([, graph]) => graph === way.graph)?.[0];
  const offer = offerOf(destination, 0, byBackbone(typeOfRank(way.offer.rank), area));
  const onLink = family.interfaces
    .filter(({ link }) => link.up && link.subnets.some((subnet) => contains(subnet, forward)))
    .filter(({ link }) => link.addresses.every(({ address }) => address !== forward))
    .map(({ name: dev, settings: { metric } }) => ({
      dev,
      neighbor: '',
      metric,
      via6: forward,
      via4: forward,
    }));
  return {
    prefix: offer.prefix,
    offer,
    metric: way.metric + offer.metric,
    hops: way.hops.length > 0 ? way.hops : onLink,
    graph: way.graph,
    targets: way.targets.map(({ vertex, cost }) => ({ vertex, cost: cost + offer.metric })),
  };
}

export function computeTable(family: Family): RoutingTable {
  // RFC 3509 §2.2: a border router that is cut off from the backbone takes the summaries of its other areas.
  const onBackbone = family.neighbors.some(
    ({ state, iface }) => state === State.Full && iface.area.id === BACKBONE,
  );
  const areas = family.areas.map((area) => new AreaGraph(family, area, area.id === BACKBONE || !onBackbone));
  const boundaries = chooseBoundaries(areas);
  boundaries.delete(family.ospf.settings.routerId);
  const forwarded: [Destination, Address][] = [];
  for (const [router, { by, targets, detour }] of boundaries) {
    for (const destination of by.view.destinations.get(formatId(router)) ?? []) {
      if (destination.type !== RouteType.External1 && destination.type !== RouteType.External2) continue;
      if (destination.forward) forwarded.push([destination, destination.forward]);
      else for (const { vertex, cost } of targets) by.offers[vertex].push(offerOf(destination, cost, detour));
    }
  }

  const routes = new Map<string, Route>();
  const table = { graphs: new Map(areas.map(({ area, graph }) => [area.id, graph])), routes, boundaries };
  const consider = (route: Route | undefined) => {
    if (!route) return;
    const key = prefixKey(route.prefix);
    const best = routes.get(key);
    if (!best || isBetter(route, best)) return void routes.set(key, route);
    // §16.8: external routes of equal cost share the load, wherever they lead.
    if (route.offer.imports === 0 || isBetter(best, route)) return;
    const others = route.hops.filter(
      (hop) => !best.hops.some(({ dev, via6 }) => dev === hop.dev && via6 === hop.via6),
    );
    routes.set(key, { ...best, hops: [...best.hops, ...others] });
  };
  for (const { graph } of areas) graph.routes().forEach(consider);
  for (const [destination, forward] of forwarded)
    consider(forwardedRoute(family, table, destination, forward));
  return table;
}
