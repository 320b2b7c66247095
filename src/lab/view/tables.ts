// A lab and its nodes' state, as text for the page.
import { MemoryRouter } from '../../router/memory-router.js';
import { TOPICS, type State, type Topic } from '../../router/show.js';
import { formatAddress, versionOf } from '../../wire/address.js';
import type { PlannedNode } from '../plan/plan.js';
import { isLan } from '../plan/topology.js';
import type { Backend } from './backend.js';
import type { LabOutline, NodeTables, Table } from './model.js';

const MAX_ROWS = 500;

type Cell = string | number | boolean | undefined | readonly string[];
type Show = <T extends Topic>(topic: T) => Promise<State[T]>;

export function outlineOf({ lab, simulated }: Backend): LabOutline {
  const { name, igp, scheme, nodes } = lab;
  return {
    name,
    simulated,
    igp,
    scheme,
    nodes: nodes.map(({ name, settings: { kind, srv6 }, loopback }) => ({
      name,
      kind,
      srv6,
      loopback: loopback.map(formatAddress),
    })),
    links: lab.links.map(({ ends: [a, b] }) => [a.node.name, b.node.name]),
    interfaces: lab.links.map(({ ends: [end] }) => end.name),
    checks: lab.checks.map(({ name, probe: { from, destination, hopLimit, size } }) => ({
      name,
      probe: {
        from: from.name,
        target:
          nodes.find(({ loopback }) => loopback.includes(destination))?.name ?? formatAddress(destination),
        family: `ipv${versionOf(destination)}`,
        hopLimit,
        size,
      },
    })),
  };
}

function table<Key extends string>(
  title: string,
  rows: readonly Partial<Record<NoInfer<Key>, Cell>>[],
  columns: readonly Key[],
): Table {
  const text = (cell: Cell) => (typeof cell === 'object' ? cell.join(' ') : String(cell ?? ''));
  return {
    title,
    columns,
    total: rows.length,
    rows: rows.slice(0, MAX_ROWS).map((row) => columns.map((key) => text(row[key]))),
  };
}

async function forwarding(show: Show, counted: readonly 'packets'[]): Promise<Table[]> {
  const lists = (await show('policies')).flatMap(({ name, mode, lists, problem }) =>
    lists.length > 0
      ? lists.map((list) => ({ name, mode, ...list }))
      : { name, mode, state: problem ?? 'invalid' },
  );
  const crh = await show('crh');
  return [
    table('SIDs', await show('sids'), ['prefix', 'behavior', 'flavors', 'structure', 'binding', ...counted]),
    ...(crh.length > 0 ? [table('CRH', crh, ['sid', 'address', 'nexthops', ...counted])] : []),
    table('Routes', await show('routes'), ['table', 'prefix', 'origin', 'action']),
    table('Policies', lists, ['name', 'mode', 'state', 'entries', 'overhead', ...counted]),
  ];
}

export async function tablesOf(backend: Backend, node: PlannedNode): Promise<NodeTables> {
  if (isLan(node)) return { note: 'A LAN is a switch, and has no addresses or routes.', tables: [] };
  const { kind } = node.settings;
  if (!backend.routers.includes(node)) {
    const planned = new MemoryRouter(node.config, { onFrame: () => {} });
    const tables = await forwarding((topic) => Promise.resolve(planned.show(topic)), []);
    return {
      note: 'As configured: srv6d does not run on this node.',
      tables: tables.filter(({ total }) => total > 0),
    };
  }
  const show: Show = (topic) => backend.show(node.name, topic);
  const igps = TOPICS.filter((topic) => topic.endsWith(' neighbors')) as 'isis neighbors'[];
  const adjacencies = (await Promise.all(igps.map(show))).flat();
  const neighbors = [
    ...adjacencies.map((row) => ({ ...row, by: row.instance, detail: row.reason ?? row.scope })),
    ...(await show('neighbors')).map((row) => ({
      ...row,
      by: row.address.includes(':') ? 'ND' : 'ARP',
      id: row.mac,
    })),
  ];
  return {
    note:
      kind === 'router' ? undefined : `In the simulation, srv6d's engine stands in for this ${kind} node.`,
    tables: [
      ...(await forwarding(show, ['packets'])),
      table('Neighbors', neighbors, ['by', 'dev', 'name', 'id', 'address', 'state', 'detail']),
      table('Drops', await show('drops'), ['reason', 'packets', 'meaning']),
    ],
  };
}
