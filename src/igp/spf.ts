// Shortest paths with all equal-cost first hops (Dijkstra).

export interface Edge {
  readonly to: number;
  /** Above zero. */
  readonly cost: number;
}

export interface ShortestPaths {
  /** By vertex. Infinity where there is no path. */
  readonly distance: Float64Array;
  /** By vertex: which of the root's edges begin a shortest path to it, in rising order. */
  readonly firstHops: readonly (readonly number[])[];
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

/** `graph[v]` holds the edges that leave vertex v. */
export function shortestPaths(graph: readonly (readonly Edge[])[], root: number): ShortestPaths {
  const distance = new Float64Array(graph.length).fill(Infinity);
  const firstHops = Array<readonly number[]>(graph.length).fill([]);
  const done = new Uint8Array(graph.length);
  const queue = new Queue();
  distance[root] = 0;
  for (let vertex: number | undefined = root; vertex !== undefined; vertex = queue.pop()) {
    if (done[vertex]) continue;
    done[vertex] = 1;
    const edges = graph[vertex];
    for (let i = 0; i < edges.length; i++) {
      const { to, cost } = edges[i];
      const total = distance[vertex] + cost;
      if (total > distance[to]) continue;
      const hops = vertex === root ? [i] : firstHops[vertex];
      firstHops[to] = total < distance[to] ? hops : union(firstHops[to], hops);
      if (total < distance[to]) queue.push((distance[to] = total), to);
    }
  }
  return { distance, firstHops };
}
