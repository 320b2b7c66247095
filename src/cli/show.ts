import { findRouter } from '../lab/find.js';
import { call } from '../router/control-client.js';
import type { State, Topic } from '../router/state.js';
import { columns, formatTable, type JsonOption, print, printJson } from './output.js';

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
  routes: columns('table', 'prefix', 'origin', 'action'),
  sids: (rows) =>
    formatTable(
      ['sid', 'behavior', 'flavors', 'structure', 'packets', 'bytes', 'sends'],
      rows.map((row) => [
        ...[row.prefix, row.behavior, row.flavors.join(), row.structure, row.packets, row.bytes],
        row.binding,
      ]),
    ),
  policies: (rows) =>
    formatTable(
      [
        'policy',
        'mode',
        'state',
        'preference',
        'weight',
        'segments',
        'overhead',
        'packets',
        'bytes',
        'entries',
      ],
      rows.flatMap(({ name, mode, lists }) =>
        lists.map((list) => [
          ...[name, mode, list.state, list.preference, list.weight, list.segments.length],
          ...[list.overhead, list.packets, list.bytes, list.entries.join(' ')],
        ]),
      ),
    ),
  rules: columns('table', 'from', 'to', 'dev', 'dscp', 'protocol', 'sport', 'dport', 'policy', 'packets'),
  macs: columns('bridge', 'mac', 'port', 'static'),
  crh: columns('sid', 'address', 'packets', 'bytes', 'nexthops'),
  oam: columns('time', 'ingress', 'sid', 'length', 'packet'),
  neighbors: columns('address', 'dev', 'mac', 'state', 'queued'),
  drops: columns('reason', 'packets', 'meaning'),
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
