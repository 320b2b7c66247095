// One level or area as a graph, and the routes that follow from it.
import { prefixKey, versionOf, type Prefix } from '../wire/address.js';
import type { Adjacency, AdvertisedSid, Link, Msd, Offer, Vertex } from './model.js';
import { withSharedAnycast } from './sids.js';
import { shortestPaths, type Edge, type ShortestPaths } from './spf.js';

/** From one router to another, directly or across a LAN. An edge to a LAN itself leads no further. */
export interface GraphEdge extends Edge {
  readonly from: number;
  readonly delay?: number;
  readonly msd?: Msd;
  readonly sids: readonly AdvertisedSid[];
  /** For an edge of the root. */
  readonly adjacency?: Adjacency;
}

/** A vertex that offers a prefix, and at what cost. */
export interface Target {
  readonly vertex: number;
  readonly cost: number;
}

export interface Route {
  readonly prefix: Prefix;
  /** The best, or one of the best. */
  readonly offer: Offer;
  readonly metric: number;
  /** None for a prefix of the root's own, or of a LAN that it is on. */
  readonly hops: readonly Adjacency[];
  readonly graph: Graph;
  /** All who offer the prefix at the same rank, the nearest first. */
  readonly targets: readonly Target[];
}

export function isBetter(a: Pick<Route, 'offer' | 'metric'>, b: Pick<Route, 'offer' | 'metric'>): boolean {
  return a.offer.rank === b.offer.rank ? a.metric < b.metric : a.offer.rank < b.offer.rank;
}

/**
 * For routes that are advertised again. In the order that they were learnt in, two border routers
 * would take over each other's order for ever.
 */
export function inKeyOrder<T>(routes: ReadonlyMap<string, T>): T[] {
  return [...routes].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, route]) => route);
}

export class Graph {
  readonly vertices: readonly Vertex[];
  readonly root: number;
  readonly edges: readonly (readonly GraphEdge[])[];
  /** By vertex: whether paths may not go through it. */
  readonly closed: Uint8Array;
  private readonly indexes: ReadonlyMap<string, number>;
  private readonly trees = new Map<number, ShortestPaths>();

  /** The root's edges are its adjacencies as they are now, which its own advertisement may lag behind. */
  constructor(vertices: readonly Vertex[], rootId: string, adjacencies: readonly Adjacency[]) {
    this.vertices = withSharedAnycast(vertices);
    this.indexes = new Map(vertices.map(({ id }, i) => [id, i]));
    this.root = this.indexOf(rootId) ?? -1;
    this.closed = Uint8Array.from(vertices.map(({ overloaded }) => Number(overloaded)));
    this.edges = vertices.map((vertex, from) => (vertex.lan ? [] : this.edgesOf(from)));
    if (this.root >= 0) this.edges = this.edges.with(this.root, this.rootEdges(adjacencies));
  }

  indexOf(id: string): number | undefined {
    return this.indexes.get(id);
  }

  /** A router that can be reached, by its hostname in any letter case, or by its id. */
  find(name: string): number | undefined {
    const wanted = name.toLowerCase();
    const index = this.vertices.findIndex(
      (vertex, i) =>
        (vertex.name?.toLowerCase() === wanted || vertex.id === wanted) && !vertex.lan && this.reaches(i),
    );
    return index < 0 ? undefined : index;
  }

  reaches(vertex: number): boolean {
    return this.root >= 0 && this.distance(this.root, vertex) !== Infinity;
  }

  distance(from: number, to: number): number {
    return this.treeOf(from).distance[to];
  }

  /** The first hops towards some of these targets, those that are nearest. */
  hopsTo(targets: readonly Target[], prefix: Prefix): { metric: number; hops: Adjacency[] } {
    const { distance, firstHops } = this.treeOf(this.root);
    const metric = targets.reduce(
      (least, { vertex, cost }) => Math.min(least, distance[vertex] + cost),
      Infinity,
    );
    const via = versionOf(prefix.address) === 6 ? 'via6' : 'via4';
    const hops = new Set<Adjacency>();
    for (const { vertex, cost } of targets) {
      if (distance[vertex] + cost !== metric) continue;
      for (const hop of firstHops[vertex]) {
        const { adjacency } = this.edges[this.root][hop];
        if (adjacency?.[via] !== undefined) hops.add(adjacency);
      }
    }
    return { metric, hops: [...hops] };
  }

  /** The best route to each prefix that a reachable vertex offers, by `prefixKey`. */
  routes(): Map<string, Route> {
    const offered = new Map<string, { offer: Offer; metric: number; targets: Target[] }>();
    this.vertices.forEach(({ offers }, vertex) => {
      if (!this.reaches(vertex)) return;
      for (const offer of offers) {
        // What the root passes on from elsewhere is no way to get there.
        if (vertex === this.root && offer.imports > 0) continue;
        const key = prefixKey(offer.prefix);
        const found = {
          offer,
          metric: this.distance(this.root, vertex) + offer.metric,
          targets: [{ vertex, cost: offer.metric }],
        };
        const best = offered.get(key);
        if (!best || offer.rank < best.offer.rank) offered.set(key, found);
        else if (offer.rank > best.offer.rank) continue;
        else if (found.metric < best.metric)
          offered.set(key, { ...found, targets: [...found.targets, ...best.targets] });
        else best.targets.push(...found.targets);
      }
    });
    const routes = new Map<string, Route>();
    for (const [key, { offer, targets }] of offered) {
      const own = targets.find(({ vertex }) => vertex === this.root);
      routes.set(key, {
        prefix: offer.prefix,
        offer,
        targets,
        graph: this,
        ...this.hopsTo(own ? [own] : targets, offer.prefix),
      });
    }
    return routes;
  }

  private treeOf(root: number): ShortestPaths {
    let tree = this.trees.get(root);
    if (!tree) this.trees.set(root, (tree = shortestPaths(this.edges, root, this.closed)));
    return tree;
  }

  /** The vertex at the far end, if it lists this one too. */
  private farEnd(from: number, id: string): number | undefined {
    const to = this.indexes.get(id);
    const near = this.vertices[from].id;
    return to !== undefined && this.vertices[to].links.some((back) => back.to === near) ? to : undefined;
  }

  private edgesOf(from: number): GraphEdge[] {
    const edges: GraphEdge[] = [];
    for (const link of this.vertices[from].links) {
      const to = this.farEnd(from, link.to);
      if (to === undefined) continue;
      if (this.vertices[to].lan) edges.push(...this.across(from, link, to));
      else edges.push({ from, to, cost: link.metric, delay: link.delay, msd: link.msd, sids: link.sids });
    }
    return edges;
  }

  private across(from: number, { metric: cost, delay, msd, sids }: Link, lan: number): GraphEdge[] {
    const others = this.vertices[lan].links.flatMap(({ to: id }) => {
      const to = this.farEnd(lan, id);
      return to === undefined || to === from
        ? []
        : [{ from, to, cost, delay, msd, sids: sids.filter(({ neighbor }) => neighbor === id) }];
    });
    return [{ from, to: lan, cost, sids: [] }, ...others];
  }

  private rootEdges(adjacencies: readonly Adjacency[]): GraphEdge[] {
    const { root: from } = this;
    const lans = this.edges[from].filter(({ to }) => this.vertices[to].lan);
    const edges = adjacencies.flatMap((adjacency) => {
      const { neighbor, lan, metric: cost, delay } = adjacency;
      const via = lan === undefined ? from : this.farEnd(from, lan);
      const to = via === undefined ? undefined : this.farEnd(via, neighbor);
      return to === undefined ? [] : [{ from, to, cost, delay, adjacency, sids: adjacency.sids ?? [] }];
    });
    return [...edges, ...lans];
  }
}
