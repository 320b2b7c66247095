// Paths under a Compact Routing Header. A router's CRH SID is its id, and is known in its own domains alone.
import type { Path } from '../../../config/yaml/problems.js';
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { formatAddress } from '../../../wire/address.js';
import { formatCrhSid } from '../../../wire/crh.js';
import type { LabContext } from '../context.js';
import { nextHopKeys } from '../sids/allocation.js';
import { loopbackOf, type LabNode } from '../topology.js';
import { splitStep } from './paths.js';

/** The SIDs of a router's links mean something at that router alone. */
const FIRST_LINK_SID = 0xf000;

const sidOf = (node: LabNode): string => formatCrhSid(Number(node.id));

function shareDomain({ settings: a }: LabNode, { settings: b }: LabNode): boolean {
  return a.domain.length + b.domain.length === 0 || a.domain.some((domain) => b.domain.includes(domain));
}

/** The routers to pass from one to another, without the first: border routers, and then the goal. */
function byBorders(routers: readonly LabNode[], from: LabNode, to: LabNode): LabNode[] | undefined {
  const ways = new Map<LabNode, LabNode[]>([[from, []]]);
  for (const [node, way] of ways) {
    if (shareDomain(node, to)) return [...way, to];
    for (const border of routers) {
      if (border.settings.domain.length > 1 && shareDomain(node, border) && !ways.has(border))
        ways.set(border, [...way, border]);
    }
  }
  return undefined;
}

export function addCrhTables(lab: LabContext): void {
  const routers = [...lab.spaces.keys()];
  for (const router of routers) {
    if (router.id >= FIRST_LINK_SID)
      lab.report.error(['nodes', router.name, 'id'], 'with a CRH, ids from f000 up are reserved for links');
    for (const other of routers.filter((node) => shareDomain(router, node))) {
      lab.at(router).crhSids.set(sidOf(other), { address: formatAddress(loopbackOf(other, 6)) });
    }
  }
}

export class CrhList {
  readonly sids: string[] = [];
  readonly origins: Path[] = [];

  constructor(
    private readonly lab: LabContext,
    public position: LabNode,
  ) {}

  addStep(step: string, path: Path): void {
    const { lab } = this;
    const [from, arrow, to] = splitStep(step, path, lab.report);
    if (arrow === '=>') return lab.report.error(path, 'a CRH has no blocks to swap; write "->"');
    const node = lab.topology.get(from, path);
    if (!node) return;
    if (to === undefined || node !== this.position || this.sids.length === 0) this.goTo(node, path);
    const exit = to === undefined ? undefined : lab.topology.end(from, to, path);
    if (!exit) return;
    const sid = formatCrhSid(FIRST_LINK_SID + node.ends.indexOf(exit));
    lab
      .at(node)
      .crhSids.set(sid, { address: formatAddress(loopbackOf(exit.peer.node, 6)), ...nextHopKeys(exit, 6) });
    this.push(sid, exit.peer.node, path);
  }

  /** Ends the list at the egress router. Returns the value of the VPN option that selects its table. */
  end(egress: LabNode, table: string, path: Path): number {
    if (egress !== this.position || this.sids.length === 0) this.goTo(egress, path);
    const tables = new Set([
      MAIN_TABLE,
      ...this.lab.topology.routers.flatMap(({ ends }) => ends.map((end) => end.table)),
    ]);
    const value = [...tables.add(table)].indexOf(table) + 1;
    this.lab.at(egress).crhVpns.set(String(value), table);
    return value;
  }

  private goTo(node: LabNode, path: Path): void {
    if (!this.lab.spaceOf(node, path)) return;
    const way = byBorders([...this.lab.spaces.keys()], this.position, node);
    if (!way)
      this.lab.report.error(
        path,
        `no border routers join the domains of ${this.position.name} and ${node.name}`,
      );
    for (const next of way ?? []) this.push(sidOf(next), next, path);
  }

  private push(sid: string, position: LabNode, path: Path): void {
    this.sids.push(sid);
    this.origins.push(path);
    this.position = position;
  }
}
