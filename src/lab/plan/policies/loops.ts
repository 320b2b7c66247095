// Finds policies whose packets would be routed back into them once they leave the tunnel.
import { matchKeys } from '../../../config/router/schema.js';
import { pick } from '../../../config/yaml/keys.js';
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { shortestPaths } from '../../../igp/spf.js';
import { covers, formatPrefix, type Prefix } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import { addressesOf } from '../static-routes.js';
import { isLan, type LabNode, type LinkEnd } from '../topology.js';
import { destinationOf, type Destination } from './destinations.js';
import type { PolicyRequest } from './planner.js';

/** What a policy looks at besides the destination. It is empty for one that a route leads into. */
function filterOf({ entry }: PolicyRequest): string {
  const match = pick(entry, Object.keys(matchKeys));
  return entry.senders.length + Object.keys(match).length > 0 ? JSON.stringify([entry.senders, match]) : '';
}

/** One prefix that a policy steers, and where ordinary routing takes it. */
interface Flow {
  readonly prefix: Prefix;
  readonly to: Destination;
}

export class Loops {
  /** Where the paths of each policy leave a packet to ordinary routing. */
  private readonly landings = new Map<PolicyRequest, Set<LabNode>>();
  private readonly byHeadend = new Map<LabNode, PolicyRequest[]>();
  private readonly distances = new Map<LabNode, Float64Array>();

  constructor(
    private readonly lab: LabContext,
    private readonly written: readonly PolicyRequest[],
  ) {
    for (const order of written)
      this.byHeadend.set(order.headend, [...(this.byHeadend.get(order.headend) ?? []), order]);
  }

  lands(order: PolicyRequest, nodes: readonly LabNode[]): void {
    this.landings.set(order, new Set([...(this.landings.get(order) ?? []), ...nodes]));
  }

  /** Where a path that ends at one of these nodes must go on to, if its packets might come back from there. */
  deliveryFor(order: PolicyRequest, ends: readonly LabNode[]): Destination | undefined {
    const flows = this.flowsOf(order);
    const to = flows.at(0)?.to;
    const egress = to?.egress;
    if (!egress || flows.some((flow) => flow.to.egress !== egress)) return undefined;
    // Between levels or areas, packets do not follow the shortest path.
    const isUnsure = ends.some((end) => this.lab.scopes.areApart(end, egress));
    if (!isUnsure && !flows.some((flow) => this.wayBack(order, flow, ends, false))) return undefined;
    return flows.every((flow) => flow.to.exit === to.exit) ? to : { ...to, exit: undefined };
  }

  /** For when all policies are made. */
  warnOfRemaining(): void {
    for (const order of this.written) {
      for (const flow of this.flowsOf(order)) {
        const way = this.wayBack(order, flow, [...(this.landings.get(order) ?? [])], true);
        if (!way) continue;
        this.lab.report.warn(
          order.path,
          `packets for ${formatPrefix(flow.prefix)} loop: ${way.join(', ')}, and enter policy ${order.name} again`,
        );
        break;
      }
    }
  }

  /** A route into a policy loses to a longer one that leads to a node, but a rule does not. */
  private flowsOf(order: PolicyRequest): Flow[] {
    const { to, headend } = order;
    if (to.exit?.layer2) return [];
    const isRule = filterOf(order) !== '';
    const flows = to.egress
      ? to.prefixes.map((prefix) => ({ prefix, to }))
      : this.lab.topology.nodes.flatMap((node) => {
          const owner = destinationOf(node);
          if (owner.table !== to.table || owner.exit?.layer2) return [];
          return addressesOf(node).flatMap((own) =>
            to.prefixes.flatMap((prefix) => {
              if (covers(own, prefix)) return { prefix, to: owner };
              return isRule && covers(prefix, own) ? { prefix: own, to: owner } : [];
            }),
          );
        });
    return flows.filter(({ prefix }) => !headend.loopback.includes(prefix.address));
  }

  /** How a packet gets from one of the `ends` back into the policy, in words. */
  private wayBack(order: PolicyRequest, flow: Flow, ends: readonly LabNode[], throughOthers: boolean) {
    const ways = new Map(ends.map((end) => [end, [`they leave the path at ${end.name}`]]));
    for (const [node, way] of ways) {
      if (node.loopback.includes(flow.prefix.address) || this.hasOwnRoute(node, flow)) continue;
      const other = this.steeringAt(node, order, flow);
      if (other === order) return ends.includes(node) ? way : [...way, `reach ${node.name}`];
      if (other && !throughOthers) continue;
      const next = other ? [...(this.landings.get(other) ?? [])] : this.nextHops(node, flow.to);
      const further = other ? [...way, `follow policy ${other.name} from ${node.name}`] : way;
      for (const hop of next) if (!ways.has(hop)) ways.set(hop, further);
    }
    return undefined;
  }

  /** Rules go before routes. */
  private steeringAt(node: LabNode, order: PolicyRequest, { prefix }: Flow): PolicyRequest | undefined {
    const steering = (this.byHeadend.get(node) ?? []).filter(
      ({ to }) => to.table === order.to.table && to.prefixes.some((own) => covers(own, prefix)),
    );
    const isExact = ({ to }: PolicyRequest) => to.prefixes.some((own) => covers(prefix, own));
    const routes = steering.filter((other) => filterOf(other) === '' && isExact(other));
    return steering.find((other) => filterOf(other) && filterOf(other) === filterOf(order)) ?? routes.at(0);
  }

  /** The lab does not follow a packet along the routes that a node was given by hand. */
  private hasOwnRoute({ settings }: LabNode, { prefix, to }: Flow): boolean {
    return settings.routes.some(
      (route) =>
        route.prefix !== 'default' &&
        (route.table ?? MAIN_TABLE) === to.table &&
        covers(prefix, route.prefix),
    );
  }

  /** In a VPN, a PE sends straight to the site's PE. */
  private nextHops(node: LabNode, { egress, table }: Destination): LabNode[] {
    if (!egress || node === egress || node.isHost) return [];
    if (table !== MAIN_TABLE) return [egress];
    const distance = this.distancesTo(egress);
    if (distance[node.index] === Infinity) return [];
    return node.ends
      .filter((end) => this.costOf(end) + distance[end.peer.node.index] === distance[node.index])
      .map(({ peer }) => peer.node);
  }

  private costOf(end: LinkEnd): number {
    const isCore = end.link.ends.every(({ node, table }) => !node.isHost && table === MAIN_TABLE);
    return !isCore ? Infinity : isLan(end.node) ? 0 : this.lab.scopes.metricOf(end);
  }

  private distancesTo(egress: LabNode): Float64Array {
    const known = this.distances.get(egress);
    if (known) return known;
    const backwards = this.lab.topology.nodes.map(({ ends }) =>
      ends.map(({ peer }) => ({ to: peer.node.index, cost: this.costOf(peer) })),
    );
    const { distance } = shortestPaths(backwards, egress.index);
    this.distances.set(egress, distance);
    return distance;
  }
}
