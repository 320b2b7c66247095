// `srv6d show`: prints a running router's state.
import { InputError, parseUserInput } from '../../base/errors.js';
import { findRouter } from '../../lab/run/find.js';
import { call } from '../../router/control/client.js';
import { parseTopic, TOPICS, type State, type Topic } from '../../router/show.js';
import { comparePrefixes, parsePrefix } from '../../wire/address.js';
import { columns, formatTable, print, printJson, type JsonOption } from '../output.js';

const indented = (lines: readonly string[]) => lines.map((line) => `    ${line}`);

/** A daemon of an earlier release gives no state. */
function describeAddress(text: string, known?: State['interfaces'][number]['addressStates'][number]): string {
  if (!known?.otherMac) return text;
  return `${text} (${known.state === 'duplicate' ? 'duplicate of' : 'also claimed by'} ${known.otherMac})`;
}

const IGP = {
  neighbors: columns('instance', 'dev', 'id', 'name', 'state', 'scope', 'address', 'reason'),
  routes: columns('instance', 'prefix', 'metric', 'type', 'installed', 'nexthops', 'repair'),
  counters: columns('instance', 'counter', 'value'),
  database: (rows: State['isis database']) =>
    rows
      .flatMap(({ instance, scope, id, name, sequence, checksum, time, length, contents }) => [
        `${instance} ${scope}  ${id}${name ? ` (${name})` : ''}  sequence 0x${sequence.toString(16)}  checksum 0x${checksum.toString(16)}  ${time} s  ${length} bytes`,
        ...indented(contents),
      ])
      .join('\n'),
};

function interfaceNotes({ name, guard, refusedForTags }: State['interfaces'][number]): string[] {
  return [
    ...(guard === 'missing' ? [`${name}: the kernel also forwards or answers its frames`] : []),
    ...(refusedForTags
      ? [`${name}: the device had no room for the VLAN tags of full-size frames (${refusedForTags} lost)`]
      : []),
  ].map((note) => `${note}; see the router's log for the remedy`);
}

const FORMATS: { [T in Topic]: (state: State[T]) => string } = {
  interfaces: (rows) =>
    [
      formatTable(
        ['interface', 'driver', 'state', 'mac', 'mtu', 'table', 'in', 'out', 'dropped', 'lost', 'addresses'],
        rows.map((row) => [
          ...[row.name, row.driver, row.up ? 'up' : 'down', row.mac, row.mtu, row.table],
          ...[
            row.received.packets,
            row.sent.packets,
            row.dropped,
            row.missed + row.refused,
            row.addresses.map((text, i) => describeAddress(text, row.addressStates?.[i])).join(' '),
          ],
        ]),
      ),
      ...rows.flatMap(interfaceNotes),
    ].join('\n'),
  routes: columns('table', 'prefix', 'origin', 'action'),
  sids: (rows) =>
    formatTable(
      ['sid', 'behavior', 'flavors', 'structure', 'packets', 'bytes', 'action'],
      rows.map((row) => [
        ...[row.prefix, row.behavior, row.flavors.join(), row.structure, row.packets, row.bytes],
        row.binding,
      ]),
    ),
  policies: (rows) =>
    [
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
      ...rows.flatMap(({ name, problem }) => (problem ? [`${name} has no path: ${problem}`] : [])),
    ].join('\n'),
  'isis neighbors': IGP.neighbors,
  'isis database': IGP.database,
  'isis routes': IGP.routes,
  'isis counters': IGP.counters,
  'ospf3 neighbors': IGP.neighbors,
  'ospf3 database': IGP.database,
  'ospf3 routes': IGP.routes,
  'ospf3 counters': IGP.counters,
  locators: (rows) =>
    rows
      .flatMap(({ instance, locator, router, own, algorithm, anycast, sids }) => [
        `${locator}  ${own ? 'of' : 'learned via'} ${router}  ${instance}  algorithm ${algorithm}${anycast ? '  anycast' : ''}`,
        ...indented(sids.map(({ text }) => text)),
      ])
      .join('\n'),
  convergence: ({ settled, waitingFor }) =>
    [settled ? 'settled' : 'converging', ...waitingFor.map((what) => `waiting for ${what}`)].join('\n'),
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

/** A topic has one word or two. */
function readWords(words: readonly string[]): { topic: Topic; router?: string } {
  const [first, second] = words.map((word) => word.toLowerCase().replace('neighbours', 'neighbors'));
  const length = TOPICS.some((topic) => topic.startsWith(`${first} `)) ? 2 : 1;
  const topic = parseUserInput('', () => parseTopic([first, second].slice(0, length).join(' ').trim()));
  if (words.length > length + 1)
    throw new InputError(`"show ${topic}" takes one router, not ${words.slice(length).join(' and ')}`);
  return { topic, router: words.at(length) };
}

/** The router sends a large table in sorted runs, because packets would wait while it sorted the whole. */
function sortRoutes(rows: State['routes']): State['routes'] {
  const tables = [...new Set(rows.map(({ table }) => table))];
  return rows
    .map((row) => ({ row, table: tables.indexOf(row.table), prefix: parsePrefix(row.prefix) }))
    .sort((a, b) => a.table - b.table || comparePrefixes(a.prefix, b.prefix))
    .map(({ row }) => row);
}

function format<T extends Topic>(topic: T, state: unknown): string {
  return FORMATS[topic](state as State[T]);
}

export default async function show(
  words: string[],
  options: JsonOption & { socket?: string },
): Promise<void> {
  const { topic, router } = readWords(words);
  const answer = await call(options.socket ?? (await findRouter(router)), 'show', { topic });
  const state = topic === 'routes' ? sortRoutes(answer as State['routes']) : answer;
  if (options.json) printJson(state);
  else print(format(topic, state));
}
