// Computes the steps of a policy's path, from its waypoints or from its objective and constraints.
import type { Graph, GraphEdge } from './graph.js';
import { linkStep, nodeStep, shortestPathsWithCosts, stepsAlong, type Step } from './path-to-segments.js';

export interface Goal {
  /** A router's name. */
  readonly to: string;
  readonly optimize: 'metric' | 'delay';
  /** Routers as `n13`, and links in both directions as `n13-n14`. */
  readonly avoid: readonly string[];
}

/** Says why a policy has no path. */
export class NoPath extends Error {
  override name = 'NoPath';
}

/** For a link with no configured delay, in microseconds: so long that it is taken only where nothing else leads. */
const UNKNOWN_DELAY = 2 ** 24;

function locate(graphs: readonly Graph[], ...names: string[]): { graph: Graph; vertices: number[] } {
  for (const graph of graphs) {
    const vertices = names.flatMap((name) => graph.find(name) ?? []);
    if (vertices.length === names.length) return { graph, vertices };
  }
  throw new NoPath(
    `${names.join(' and ')} ${names.length > 1 ? 'are not both' : 'is not'} reachable in a level or area of this router`,
  );
}

/** `n12` is that router's End SID, and `n13->n14` the End.X SID of a link. */
export function waypointStep(graphs: readonly Graph[], waypoint: string): Step {
  const {
    graph,
    vertices: [from, to],
  } = locate(graphs, ...waypoint.split(/\s*->\s*/));
  const edges = graph.edges[from].filter((edge) => edge.to === to).sort((a, b) => a.cost - b.cost);
  if (to !== undefined && edges.length === 0) throw new NoPath(`there is no link ${waypoint}`);
  const steps = to === undefined ? [nodeStep(graph, from)] : edges.map((edge) => linkStep(graph, edge));
  const step = steps.find(({ sids }) => sids.length > 0);
  if (!step) throw new NoPath(`${waypoint} advertises no ${to === undefined ? 'End' : 'End.X'} SID`);
  return step;
}

/** What is not in the graph needs no avoiding. A hostname may have a hyphen, so a whole name is tried first. */
function avoidedEdges(graph: Graph, avoid: readonly string[]): GraphEdge[] {
  const all = graph.edges.flat();
  return avoid.flatMap((text) => {
    const node = graph.find(text);
    if (node !== undefined) return all.filter(({ to }) => to === node);
    return [...text.matchAll(/-+>?/g)].flatMap(({ index, 0: dash }) => {
      const [a, b] = [text.slice(0, index), text.slice(index + dash.length)].map((name) =>
        graph.find(name.trim()),
      );
      return all.filter(({ from, to }) => (from === a && to === b) || (from === b && to === a));
    });
  });
}

/** The longest delay on any shortest path from one vertex, to each other. */
function worstDelays(graph: Graph, root: number): Float64Array {
  const worst = new Float64Array(graph.vertices.length);
  const order = [...graph.vertices.keys()].filter((vertex) => graph.distance(root, vertex) !== Infinity);
  for (const from of order.sort((a, b) => graph.distance(root, a) - graph.distance(root, b))) {
    if (from !== root && graph.closed[from]) continue;
    for (const { to, cost, delay = UNKNOWN_DELAY } of graph.edges[from]) {
      if (graph.distance(root, from) + cost === graph.distance(root, to))
        worst[to] = Math.max(worst[to], worst[from] + delay);
    }
  }
  return worst;
}

/** The fewest steps under which every path that a packet can take meets the goal. The last ends at its router. */
export function goalSteps(graphs: readonly Graph[], { to, optimize, avoid }: Goal): Step[] {
  const {
    graph,
    vertices: [end],
  } = locate(graphs, to);
  if (end === graph.root) return [waypointStep(graphs, to)];
  const avoided = new Set(avoidedEdges(graph, avoid));
  const measure = (edge: GraphEdge) => (optimize === 'delay' ? (edge.delay ?? UNKNOWN_DELAY) : edge.cost);
  const { distance, pathTo } = shortestPathsWithCosts(graph, (edge) =>
    avoided.has(edge) ? Infinity : measure(edge),
  );
  if (distance[end] === Infinity) throw new NoPath(`no path to ${to} avoids ${avoid.join(', ')}`);
  const path = pathTo(end);
  const vertexAt = (i: number) => (i === 0 ? graph.root : path[i - 1].to);
  const worst = optimize === 'delay' ? path.map((_, i) => worstDelays(graph, vertexAt(i))) : undefined;
  const follows = (i: number, j: number) => {
    const [a, b] = [vertexAt(i), vertexAt(j)];
    const shortest = graph.distance(a, b);
    if ((worst ? worst[i][b] : shortest) !== distance[b] - distance[a]) return false;
    return [...avoided].every(
      ({ from, to: next, cost }) => graph.distance(a, from) + cost + graph.distance(next, b) > shortest,
    );
  };
  const steps = stepsAlong(graph, path, 0, { follows, arrives: (i) => i === path.length });
  if (!steps)
    throw new NoPath(
      `the routers on the path to ${to} do not advertise the SIDs needed to steer a packet along it`,
    );
  return steps;
}
