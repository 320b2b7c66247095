// Shortest paths with all equal-cost first hops (Dijkstra).

export interface Edge {
  readonly to: number;
  /** Infinity for one that must not be taken. Paths that differ in edges of cost 0 may not all be found. */
  readonly cost: number;
}

export interface ShortestPaths {
  /** By vertex. Infinity where there is no path. */
  readonly distance: Float64Array;
  /** By vertex: which of the root's edges begin a shortest path to it, in rising order. */
  readonly firstHops: readonly (readonly number[])[];
  /** By vertex: the one before it on a shortest path, and which of that one's edges leads here. */
  readonly previous: Int32Array;
  readonly previousEdge: Int32Array;
}

/** A binary min-heap of vertices. A vertex may be in it several times, at different distances. */
class Queue {
  private readonly keys: number[] = [];
  private readonly vertices: number[] = [];

  push(key: number, vertex: number): void {
    let at = this.keys.length;
    for (; at > 0 && this.keys[(at - 1) >> 1] > key; at = (at - 1) >> 1) this.move(at, (at - 1) >> 1);
    this.keys[at] = key;
    this.vertices[at] = vertex;
  }

  pop(): number | undefined {
    const top = this.vertices.at(0);
    const last = this.keys.length - 1;
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && this.keys[child + 1] < this.keys[child]) child++;
      if (this.keys[child] >= this.keys[last]) break;
      this.move(at, child);
    }
    if (last > 0) this.move(at, last);
    this.keys.pop();
    this.vertices.pop();
    return top;
  }

  private move(to: number, from: number): void {
    this.keys[to] = this.keys[from];
    this.vertices[to] = this.vertices[from];
  }
}

export function union(a: readonly number[], b: readonly number[]): readonly number[] {
  return a === b ? a : [...new Set([...a, ...b])].sort((x, y) => x - y);
}

/** `graph[v]` holds the edges that leave vertex v. Paths end at a `closed` vertex, unless they start there. */
export function shortestPaths(
  graph: readonly (readonly Edge[])[],
  root: number,
  closed?: Uint8Array,
): ShortestPaths {
  const distance = new Float64Array(graph.length).fill(Infinity);
  const firstHops = Array<readonly number[]>(graph.length).fill([]);
  const previous = new Int32Array(graph.length);
  const previousEdge = new Int32Array(graph.length);
  const done = new Uint8Array(graph.length);
  const queue = new Queue();
  distance[root] = 0;
  for (let vertex: number | undefined = root; vertex !== undefined; vertex = queue.pop()) {
    if (done[vertex] || (closed?.[vertex] && vertex !== root)) continue;
    done[vertex] = 1;
    const edges = graph[vertex];
    for (let i = 0; i < edges.length; i++) {
      const { to, cost } = edges[i];
      const total = distance[vertex] + cost;
      if (total > distance[to] || total === Infinity || to === root) continue;
      const hops = vertex === root ? [i] : firstHops[vertex];
      firstHops[to] = total < distance[to] ? hops : union(firstHops[to], hops);
      if (total === distance[to]) continue;
      queue.push((distance[to] = total), to);
      previous[to] = vertex;
      previousEdge[to] = i;
    }
  }
  return { distance, firstHops, previous, previousEdge };
}
