// Random topologies, and their shortest paths by a method that the router does not use (Floyd-Warshall).

/** Connected. A link is `{ a, b, there, back }` with a metric each way. If `b` is a LAN, the way back is free. */
export function randomTopology(random, { size, extra, lans: lanCount }) {
  const routers = Array.from({ length: size }, (_, i) => `r${i + 1}`);
  const lans = Array.from({ length: lanCount }, (_, i) => `lan${i + 1}`);
  const links = [];
  // Few different metrics, so that there are paths of equal cost.
  const metric = () => random.pick([1, 1, 2, 3, 5, 20]);
  const add = (a, b) => {
    if (a === b || links.some((link) => joins(link, a, b))) return;
    const there = metric();
    const back = lans.includes(b) ? 0 : random.chance(0.25) ? metric() : there;
    links.push({ a, b, there, back, broadcast: back === 0 || random.chance(0.2) });
  };
  routers.slice(1).forEach((router, i) => add(router, routers[random.below(i + 1)]));
  for (let i = 0; i < extra; i++) add(random.pick(routers), random.pick(routers));
  for (const lan of lans)
    while (links.filter(({ b }) => b === lan).length < 3) add(random.pick(routers), lan);
  return { routers, lans, links };
}

export const joins = ({ a, b }, one, other) => (a === one && b === other) || (a === other && b === one);

/** The lab file of a topology, with `keys` for the protocol and `labKeys` beside them. */
export function labOf({ routers, lans, links }, igp, keys = {}, labKeys = {}) {
  const ownMetrics = (router) =>
    links.filter(({ b }) => b === router).map(({ a, back }) => [a, { metric: back }]);
  return {
    [igp]: keys,
    ...labKeys,
    nodes: Object.fromEntries([
      ...routers.map((router) => [router, { [igp]: { interfaces: Object.fromEntries(ownMetrics(router)) } }]),
      ...lans.map((lan) => [lan, 'lan']),
    ]),
    links: links.map(({ a, b, there, broadcast, delay }) => ({
      link: `${a}-${b}`,
      metric: there,
      delay,
      network: broadcast ? 'broadcast' : 'point-to-point',
    })),
  };
}

export class Reference {
  constructor({ routers, lans, links }, isUp = () => true) {
    const nodes = [...routers, ...lans];
    this.lans = lans;
    this.edges = links.filter(isUp).flatMap(({ a, b, there, back }) => [
      { from: a, to: b, cost: there },
      { from: b, to: a, cost: back },
    ]);
    const row = (from) =>
      Object.fromEntries(nodes.map((to) => [to, from === to ? 0 : this.cost([from, to])]));
    const d = (this.distance = Object.fromEntries(nodes.map((from) => [from, row(from)])));
    for (const k of nodes)
      for (const i of nodes) for (const j of nodes) d[i][j] = Math.min(d[i][j], d[i][k] + d[k][j]);
  }

  /** Of a path that names each node, LANs too. */
  cost(path) {
    const step = (to, i) =>
      this.edges.find((edge) => edge.from === path[i] && edge.to === to)?.cost ?? Infinity;
    return path.slice(1).reduce((sum, to, i) => sum + step(to, i), 0);
  }

  /** The routers that shortest paths begin with, each with the interface that leads to it. */
  nextHops(from, to) {
    const leaving = (node) => this.edges.filter((edge) => edge.from === node);
    return leaving(from).flatMap(({ to: dev, cost }) =>
      (this.lans.includes(dev) ? leaving(dev).map((edge) => edge.to) : [dev])
        .filter((router) => cost + this.distance[router][to] === this.distance[from][to])
        .map((router) => ({ dev, router })),
    );
  }
}
