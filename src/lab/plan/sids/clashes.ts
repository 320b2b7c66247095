// Finds SIDs that clash between the routers of a lab, which no single router file shows (RFC 9800 §5).
import { isLocalCsid, rangeFault } from '../../../sid/ranges.js';
import { sidPrefix } from '../../../sid/structure.js';
import { formatAddress, formatPrefix } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import type { PlannedNode } from '../plan.js';

export function checkClashes({ spaces, report }: LabContext, nodes: readonly PlannedNode[]): void {
  const ranges = new Map([...spaces.values()].map((space) => [formatPrefix(space.block), space.ranges]));
  const all = nodes.flatMap((node) =>
    node.config.sids.map((sid, i) => ({
      node,
      sid,
      key: formatPrefix(sidPrefix(sid.sid, sid.structure, sid.combine)),
      written: i < node.settings.sids.length,
      path: [
        'nodes',
        node.name,
        ...(i < node.settings.sids.length ? ['sids', i, 'sid'] : node.locator ? ['srv6', 'locator'] : ['id']),
      ],
    })),
  );
  // The derived ones go first, so that a clash is reported where somebody wrote it.
  const ordered = all.toSorted((a, b) => Number(a.written) - Number(b.written));
  const owners = new Map(
    ordered.toReversed().flatMap((own) => (isLocalCsid(own.sid) ? [] : [[own.key, own] as const])),
  );
  for (const { node, sid, key, written, path } of ordered) {
    const owner = owners.get(key);
    const text = formatAddress(sid.sid);
    const fault = written && [...ranges.values()].map((block) => rangeFault(sid, block)).find(Boolean);
    if (fault) {
      report.error(path, fault);
    } else if (owner && owner.node !== node && isLocalCsid(sid)) {
      report.error(path, `the local CSID ${text} of ${node.name} hides the global one of ${owner.node.name}`);
    } else if (owner && owner.node !== node && !(sid.anycast && owner.sid.anycast)) {
      report.error(
        path,
        `${owner.node.name} has the SID ${text} too; if that is meant, give both "anycast: true"`,
      );
    }
  }
}
