// Topology-independent loop-free alternates (RFC 9855). The repair takes the path that routing will settle on
// after the failure. Its segments carry a packet along that path, until shortest paths no longer lead back.
import type { Graph, GraphEdge, Target } from './graph.js';
import type { Adjacency } from './model.js';
import { shortestPathsWithCosts, stepsAlong, type Step } from './path-to-segments.js';

export type Protection = 'link' | 'node';

export interface RepairPath {
  readonly adjacency: Adjacency;
  /** None if the neighbor's own shortest paths are safe. */
  readonly steps: readonly Step[];
  readonly protects: Protection;
}

/** The repairs of one graph. */
export class Repairs {
  private readonly afterFailure = new Map<string, ReturnType<typeof shortestPathsWithCosts>>();
  private readonly found = new Map<string, RepairPath | undefined>();

  constructor(
    private readonly graph: Graph,
    private readonly wanted: Protection,
  ) {}

  /**
   * For traffic to `targets` that leaves by `primary`. Where the neighbor itself cannot be avoided, the link
   * still is. With `exact`, the packet is for a link's SID, and its own destination would not lead it there.
   */
  for(primary: Adjacency, targets: readonly Target[], exact = false): RepairPath | undefined {
    const key = `${primary.dev} ${primary.neighbor} ${exact} ${targets.map(({ vertex, cost }) => `${vertex}+${cost}`).join()}`;
    if (!this.found.has(key)) {
      const neighbor = this.wanted === 'node' ? this.graph.indexOf(primary.neighbor) : undefined;
      const round = neighbor === undefined ? undefined : this.around(primary.dev, neighbor, targets, exact);
      this.found.set(key, round ?? this.around(primary.dev, undefined, targets, exact));
    }
    return this.found.get(key);
  }

  private around(
    dev: string,
    node: number | undefined,
    targets: readonly Target[],
    exact: boolean,
  ): RepairPath | undefined {
    const { graph } = this;
    const { distance, pathTo } = this.without(dev, node);
    const total = ({ vertex, cost }: Target) => distance[vertex] + cost;
    const nearest = targets.reduce((best, target) => (total(target) < total(best) ? target : best));
    if (total(nearest) === Infinity) return undefined;
    const path = pathTo(nearest.vertex);
    const adjacency = path.at(0)?.adjacency;
    if (!adjacency) return undefined;

    // A path that comes back to this router would meet the failure again, so avoiding the router avoids the link.
    const shunned = node === undefined ? [graph.root] : [graph.root, node];
    const isSafe = (from: number, ends: readonly Target[]) => {
      const cost = (start: number) =>
        Math.min(...ends.map((end) => graph.distance(start, end.vertex) + end.cost));
      return shunned.every((vertex) => cost(from) < graph.distance(from, vertex) + cost(vertex));
    };
    const steps = stepsAlong(graph, path, 1, {
      follows: (i, j) => isSafe(path[i - 1].to, [{ vertex: path[j - 1].to, cost: 0 }]),
      arrives: (i) => (exact ? i === path.length : isSafe(path[i - 1].to, targets)),
    });
    return steps && { adjacency, steps, protects: node === undefined ? 'link' : 'node' };
  }

  private without(dev: string, node: number | undefined): ReturnType<typeof shortestPathsWithCosts> {
    const key = `${dev} ${node}`;
    const { root } = this.graph;
    const fails = (edge: GraphEdge) =>
      edge.to === node || (edge.from === root && (edge.adjacency?.dev ?? dev) === dev);
    const paths =
      this.afterFailure.get(key) ??
      shortestPathsWithCosts(this.graph, (edge) => (fails(edge) ? Infinity : edge.cost));
    this.afterFailure.set(key, paths);
    return paths;
  }
}
