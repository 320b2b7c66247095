// Lists all SIDs of a lab, for decoding its packets.
import type { CatalogEntry } from '../../../sid/catalog.js';
import type { PlannedNode } from '../plan.js';

interface Nodes {
  readonly nodes: readonly Pick<PlannedNode, 'name' | 'config'>[];
}

/** All SIDs of a lab, for reading its packets. Each knows where it sends, which tells local CSIDs apart. */
export function labEntries({ nodes }: Nodes): CatalogEntry[] {
  return nodes.flatMap(({ name, config: { knownSids, sids } }) =>
    knownSids.map((entry, i) =>
      i < sids.length ? { ...entry, owner: name, leadsTo: sids[i].nextHops.at(0)?.dev } : entry,
    ),
  );
}
