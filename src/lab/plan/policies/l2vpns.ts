// Hosts on one Ethernet across the lab. Two sites get a pseudowire, and more get a bridge at each router.
import type { Keys } from '../../../config/yaml/keys.js';
import type { Behavior } from '../../../sid/behaviors.js';
import { isReduced } from '../../../sid/headers.js';
import { formatAddress } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import { policyDefaults } from '../schema.js';
import { loopbackOf, type LabNode, type LinkEnd } from '../topology.js';
import { destinationOf } from './destinations.js';
import type { PolicyPlanner, PolicyRequest } from './planner.js';

class L2Vpn {
  /** The routers' ends of the links to its hosts. */
  private readonly circuits: readonly LinkEnd[];

  constructor(
    private readonly lab: LabContext,
    private readonly planner: PolicyPlanner,
    private readonly name: string,
    private readonly written: readonly PolicyRequest[],
  ) {
    const hosts = lab.topology.hosts.filter(({ settings }) => settings.l2vpn === name);
    this.circuits = hosts.map((host) => host.ends[0].peer);
  }

  plan(): void {
    const routers = [...new Set(this.circuits.map(({ node }) => node))];
    if (routers.length === 2 && this.circuits.length === 2) {
      this.circuits.forEach((near, i) => this.addPseudowire(near, this.circuits[1 - i]));
    } else {
      for (const router of routers)
        this.addBridge(
          router,
          routers.filter((other) => other !== router),
        );
    }
  }

  private addPseudowire(near: LinkEnd, far: LinkEnd): void {
    const policy = this.addTunnel(near.node, far.node, '', 'End.DX2', { dev: far.name });
    this.lab.at(near.node).interfaces.set(near.name, { policy });
  }

  private addBridge(router: LabNode, others: readonly LabNode[]): void {
    const { name: bridge } = this;
    const peers = others.map((other) => ({
      source: formatAddress(loopbackOf(other, 6)),
      unicast: this.addTunnel(router, other, '', 'End.DT2U', { bridge }),
      flood: this.addTunnel(router, other, '-flood', 'End.DT2M', { bridge }),
    }));
    const additions = this.lab.at(router);
    additions.bridges.set(bridge, { peers });
    for (const circuit of this.circuits)
      if (circuit.node === router) additions.interfaces.set(circuit.name, { bridge });
  }

  /** It takes the path of a written policy between the two routers, and else the shortest. Returns its name. */
  private addTunnel(
    headend: LabNode,
    egress: LabNode,
    suffix: string,
    behavior: Behavior,
    binding: Keys,
  ): string {
    const site = this.circuits.filter(({ node }) => node === egress)[0].peer.node;
    const order = this.written.find(
      (own) =>
        own.headend === headend &&
        own.to.egress === egress &&
        own.to.exit?.peer.node.settings.l2vpn === this.name,
    ) ?? {
      name: `${this.name}-${egress.name}`,
      headend,
      entry: policyDefaults(),
      to: destinationOf(site),
      path: ['nodes', site.name, 'l2vpn'],
      typed: {},
    };
    const keepsName = suffix === '' && this.written.includes(order);
    const name = keepsName ? order.name : this.planner.derivedName(headend, order.name + suffix);
    this.planner.make({
      ...order,
      name,
      mode: isReduced(this.planner.modeOf(order)) ? 'l2encap.red' : 'l2encap',
      ending: (list, path) => {
        const space = this.lab.spaceOf(egress, path);
        if (space) list.add(space.service(behavior, binding), path);
      },
    });
    return name;
  }
}

export function planL2Vpns(lab: LabContext, planner: PolicyPlanner): void {
  const names = new Set(lab.topology.hosts.flatMap(({ settings }) => settings.l2vpn ?? []));
  if (names.size === 0 || lab.report.errors.length > 0) return;
  const written = [...planner.written.values()];
  for (const name of names) new L2Vpn(lab, planner, name, written).plan();
}
