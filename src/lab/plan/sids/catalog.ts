// Lists all SIDs of a lab, for decoding its packets.
import type { CatalogEntry } from '../../../sid/catalog.js';
import type { Lab, PlannedNode } from '../plan.js';

/** The node that an interface leads to. */
type FarNode = (node: string, iface: string) => string | undefined;

export function farNodeIn({ nodes }: Lab): FarNode {
  const byName = new Map(nodes.map((node) => [node.name, node]));
  return (node, iface) => byName.get(node)?.ends.find(({ name }) => name === iface)?.peer.node.name;
}

/** All SIDs of a lab, for reading its packets. Each knows where it sends, which tells local CSIDs apart. */
export function labEntries(lab: Lab): CatalogEntry[] {
  return nodeEntries(lab.nodes, farNodeIn(lab));
}

export function nodeEntries(
  nodes: readonly Pick<PlannedNode, 'name' | 'config'>[],
  farNode: FarNode,
): CatalogEntry[] {
  return nodes.flatMap(({ name, config: { knownSids, sids } }) =>
    knownSids.map((entry, i) => {
      if (i >= sids.length) return entry;
      const dev = sids[i].nextHops.at(0)?.dev;
      return { ...entry, owner: name, leadsTo: dev && farNode(name, dev) };
    }),
  );
}
