import { findRouter } from '../lab/find.js';
import { call } from '../router/control-client.js';
import type { State, Topic } from '../router/state.js';
import { formatTable, type JsonOption, print, printJson } from './output.js';

const FORMATS: { [T in Topic]: (state: State[T]) => string } = {
  interfaces: (rows) =>
    formatTable(
      ['interface', 'driver', 'state', 'mac', 'mtu', 'table', 'in', 'out', 'dropped', 'lost', 'addresses'],
      rows.map((row) => [
        ...[row.name, row.driver, row.up ? 'up' : 'down', row.mac, row.mtu, row.table],
        ...[
          row.received.packets,
          row.sent.packets,
          row.dropped,
          row.missed + row.refused,
          row.addresses.join(' '),
        ],
      ]),
    ),
  routes: (rows) =>
    formatTable(
      ['table', 'prefix', 'action'],
      rows.map((row) => [row.table, row.prefix, row.action]),
    ),
  sids: (rows) =>
    formatTable(
      ['sid', 'behavior', 'flavors', 'structure', 'packets', 'bytes', 'sends'],
      rows.map((row) => [
        ...[row.prefix, row.behavior, row.flavors.join(), row.structure, row.packets, row.bytes],
        row.table === undefined ? row.nexthops.join(', ') : `table ${row.table}`,
      ]),
    ),
  policies: (rows) =>
    formatTable(
      ['policy', 'mode', 'segments', 'overhead', 'packets', 'bytes', 'entries'],
      rows.map((row) => [
        row.name,
        row.mode,
        row.segments.length,
        row.overhead,
        row.packets,
        row.bytes,
        row.entries.join(' '),
      ]),
    ),
  neighbors: (rows) =>
    formatTable(
      ['address', 'dev', 'mac', 'state', 'queued'],
      rows.map((row) => [row.address, row.dev, row.mac, row.state, row.queued]),
    ),
  drops: (rows) =>
    formatTable(
      ['reason', 'packets', 'meaning'],
      rows.map((row) => [row.reason, row.packets, row.meaning]),
    ),
  counters: ({ drops, ...totals }) =>
    formatTable(
      ['counter', 'packets'],
      [
        ...Object.entries(totals),
        ...Object.entries(drops).map(([reason, count]) => [`drops.${reason}`, count]),
      ],
    ),
};

export default async function show<T extends Topic>(
  topic: T,
  router: string | undefined,
  options: JsonOption & { socket?: string },
): Promise<void> {
  const state = (await call(options.socket ?? (await findRouter(router)), 'show', { topic })) as State[T];
  if (options.json) printJson(state);
  else print(FORMATS[topic](state));
}
