// Turns a path through a graph into the fewest segments that steer a packet along it, or along an equally good one.
import type { Graph, GraphEdge } from './graph.js';
import type { AdvertisedSid, Msd, Vertex } from './model.js';
import { isShortestPath } from './sids.js';
import { shortestPaths } from './spf.js';

/** One segment, for which any of `sids` will do. */
export interface Step {
  /** The router that has those SIDs, and the one that the packet is at after them. */
  readonly at: Vertex;
  readonly leadsTo: Vertex;
  readonly sids: readonly AdvertisedSid[];
  readonly linkMsd?: Msd;
}

/** The End SIDs that lead to this router and no other. */
export function endSidsOf({ locators }: Vertex): AdvertisedSid[] {
  const usable = locators.filter(({ anycast, algorithm }) => !anycast && isShortestPath(algorithm));
  return usable.flatMap(({ sids }) => sids.filter(({ behavior }) => behavior === 'End'));
}

export function nodeStep(graph: Graph, vertex: number): Step {
  const at = graph.vertices[vertex];
  return { at, leadsTo: at, sids: endSidsOf(at) };
}

export function linkStep({ vertices }: Graph, { from, to, sids, msd }: GraphEdge): Step {
  const usable = sids.filter(({ behavior, algorithm }) => behavior === 'End.X' && isShortestPath(algorithm));
  return { at: vertices[from], leadsTo: vertices[to], sids: usable, linkMsd: msd };
}

/** Shortest paths from the root with other costs. An edge of infinite cost is left out. */
export function shortestPathsWithCosts(graph: Graph, cost: (edge: GraphEdge) => number) {
  const edges = graph.edges.map((own) => own.map((edge) => ({ to: edge.to, cost: cost(edge) })));
  const { distance, previous, previousEdge } = shortestPaths(edges, graph.root, graph.closed);
  const pathTo = (vertex: number): GraphEdge[] => {
    const path: GraphEdge[] = [];
    for (let at = vertex; at !== graph.root; at = previous[at])
      path.push(graph.edges[previous[at]][previousEdge[at]]);
    return path.reverse();
  };
  return { distance, pathTo };
}

export interface Guide {
  /** Whether every shortest path from the path's i-th vertex to its j-th will do. */
  readonly follows: (i: number, j: number) => boolean;
  /** Whether a packet at the i-th vertex needs no further segment. */
  readonly arrives: (i: number) => boolean;
}

/** The steps for a packet that is at the path's vertex `start`. Nothing if routers on the way lack the SIDs. */
export function stepsAlong(
  graph: Graph,
  path: readonly GraphEdge[],
  start: number,
  { follows, arrives }: Guide,
): Step[] | undefined {
  // The ways to each position, in the order of their length. Of two as long, the one that is found first
  // stays: it gets further with each step, and by a node's SID rather than a link's.
  const ways = new Map<number, Step[]>([[start, []]]);
  for (const [i, way] of ways) {
    if (arrives(i)) return way;
    const add = (to: number, step: Step) =>
      step.sids.length > 0 && !ways.has(to) && ways.set(to, [...way, step]);
    const reached = path.map((_, k) => path.length - k).filter((j) => j > i && follows(i, j));
    for (const j of reached) add(j, nodeStep(graph, path[j - 1].to));
    for (const j of [...reached, i]) if (j < path.length) add(j + 1, linkStep(graph, path[j]));
  }
  return undefined;
}
