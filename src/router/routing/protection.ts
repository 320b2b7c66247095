// Converts TI-LFA paths to repair entries for the engine.
import type { RepairConfig, RouterConfig } from '../../config/router/types.js';
import { encodeSteps } from '../../igp/encode-steps.js';
import type { Graph, Route, Target } from '../../igp/graph.js';
import type { Adjacency } from '../../igp/model.js';
import { NoPath } from '../../igp/policy-paths.js';
import { Repairs, type Protection, type RepairPath } from '../../igp/ti-lfa.js';
import { isLinkLocal, versionOf, type IpVersion } from '../../wire/address.js';

/** For the graphs of one SPF run. */
export class RepairBuilder {
  private readonly repairs = new Map<Graph, Repairs>();
  private readonly lists = new Map<RepairPath, RepairConfig | undefined>();

  constructor(
    private readonly config: RouterConfig,
    private readonly protection: Protection,
  ) {}

  /** A route needs none if one of its next hops would outlast the failure of another. */
  forRoute({ graph, hops, targets, prefix }: Route): RepairConfig | undefined {
    const differ = (key: 'dev' | 'neighbor') => hops.some((hop) => hop[key] !== hops[0][key]);
    if (differ('dev') && (this.protection === 'link' || differ('neighbor'))) return undefined;
    return this.repair(graph, hops[0], targets, false, versionOf(prefix.address));
  }

  forLink(graph: Graph, adjacency: Adjacency): RepairConfig | undefined {
    const vertex = graph.indexOf(adjacency.neighbor);
    return vertex === undefined ? undefined : this.repair(graph, adjacency, [{ vertex, cost: 0 }], true, 6);
  }

  private repair(
    graph: Graph,
    primary: Adjacency,
    targets: readonly Target[],
    exact: boolean,
    version: IpVersion,
  ): RepairConfig | undefined {
    const repairs = this.repairs.get(graph) ?? new Repairs(graph, this.protection);
    this.repairs.set(graph, repairs);
    const path = repairs.for(primary, targets, exact);
    if (!path) return undefined;
    const { dev, via4, via6 } = path.adjacency;
    const via = path.steps.length === 0 && version === 4 ? via4 : via6;
    if (via === undefined) return undefined;
    const nextHop = { via, dev, weight: 1 };
    if (path.steps.length === 0) return { nextHop };
    if (!this.lists.has(path)) this.lists.set(path, this.withList(path, { nextHop }));
    return this.lists.get(path);
  }

  private withList(
    { adjacency, steps, protects }: RepairPath,
    repair: RepairConfig,
  ): RepairConfig | undefined {
    const { loopback, interfaces, hopLimit, routing } = this.config;
    const own = [
      ...loopback,
      ...interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    ];
    const source = own.find((address) => versionOf(address) === 6 && !isLinkLocal(address));
    if (source === undefined) return undefined;
    const options = { name: `${protects} repair`, mode: 'encap.red', source, hopLimit } as const;
    try {
      const list = encodeSteps(steps, {
        id: adjacency.neighbor,
        capabilities: routing.capabilities,
        options,
        compress: true,
        mustDecapsulate: true,
      });
      return {
        ...repair,
        policy: { ...options, candidates: [{ preference: 0, lists: [{ ...list, weight: 1 }] }] },
      };
    } catch (error) {
      if (!(error instanceof NoPath)) throw error;
      return undefined;
    }
  }
}
