// What each behavior is bound to: a table, next hops, a policy, a circuit and so on.
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import type { PolicySettings } from '../../../dataplane/headend/policy.js';
import { vlanKey } from '../../../dataplane/l2/behaviors.js';
import { BEHAVIORS, type Behavior, type Binding } from '../../../sid/behaviors.js';
import type { PolicyMode } from '../../../sid/headers.js';
import { formatAddress } from '../../../wire/address.js';
import { describeUnknown, type Path, type Report } from '../../yaml/problems.js';
import { parseInteger, parseOrReport } from '../../yaml/values.js';
import type { Interfaces } from '../interfaces.js';
import { bridgeNames } from '../layer2.js';
import type { PolicyReader } from '../policies/read.js';
import { policyDefaults, type RouterFile } from '../schema.js';
import type { SidConfig } from '../types.js';

type SidEntry = RouterFile['sids'][number];

/** The first keys give the binding. Any others only add to it. */
const KEYS: Record<Binding, { what: string; keys: readonly (keyof SidEntry)[]; also?: keyof SidEntry }> = {
  adjacency: { what: 'a next hop', keys: ['via', 'nexthops'], also: 'dev' },
  table: { what: 'a table', keys: ['table'] },
  block: { what: 'the block to swap to', keys: ['block'] },
  policy: { what: 'a policy', keys: ['policy', 'segments'] },
  labels: { what: 'MPLS labels', keys: ['labels'] },
  circuit: { what: 'an interface to send on', keys: ['dev'] },
  vlans: { what: 'an interface for each VLAN', keys: ['vlans'] },
  bridge: { what: 'a bridge', keys: ['bridge'] },
};

const BOUND_MODES: Partial<Record<Behavior, PolicyMode>> = {
  'End.B6.Encaps': 'encap',
  'End.B6.Encaps.Red': 'encap.red',
  'End.B6.Insert': 'inline',
  'End.B6.Insert.Red': 'inline.red',
};

const keysOf = (binding: Binding) => [
  ...KEYS[binding].keys,
  ...(KEYS[binding].also ? [KEYS[binding].also] : []),
];
const isEmpty = (value: unknown) => typeof value === 'object' && Object.keys(value ?? {}).length === 0;
const isGiven = (value: unknown) => value !== undefined && !isEmpty(value);

function checkKeys(entry: SidEntry, behavior: Behavior, path: Path, report: Report): void {
  const { needs, decapsulates } = BEHAVIORS[behavior];
  const allowed = needs.flatMap(keysOf);
  const bindings = Object.keys(KEYS) as Binding[];
  const extra = bindings.flatMap(keysOf).find((key) => entry[key] !== undefined && !allowed.includes(key));
  if (extra) {
    const binding = bindings.filter((own) => keysOf(own).includes(extra))[0];
    const users = (Object.keys(BEHAVIORS) as Behavior[]).filter((own) =>
      BEHAVIORS[own].needs.includes(binding),
    );
    const what = KEYS[binding].what.replace(/^(an?|the) /, '');
    report.error(
      [...path, extra],
      `${behavior} has no ${what}; remove "${extra}", or use ${users.slice(0, 2).join(' or ')}`,
    );
  }
  for (const binding of needs) {
    const { what, keys } = KEYS[binding];
    if (keys.some((key) => isGiven(entry[key])) || (binding === 'table' && decapsulates)) continue;
    report.error([...path, 'behavior'], `${behavior} needs ${what}; add "${keys[0]}"`);
  }
}

/** The behavior sets the mode. Where the named policy has another, the SID gets a copy in its own. */
function boundPolicy({ sid, policy, segments, behavior: { behavior } }: SidEntry, file: RouterFile) {
  const mode = BOUND_MODES[behavior];
  if (!mode) return undefined;
  if (policy === undefined)
    return { name: formatAddress(sid.address), keys: { ...policyDefaults(), mode, segments } };
  if (!Object.hasOwn(file.policies, policy)) return undefined;
  const keys = file.policies[policy];
  return keys.mode === mode ? { name: policy } : { name: `${policy}/${mode}`, keys: { ...keys, mode } };
}

export function readBinding(
  entry: SidEntry,
  file: RouterFile,
  interfaces: Interfaces,
  path: Path,
  report: Report,
): Pick<SidConfig, 'table' | 'nextHops' | 'policy' | 'labels' | 'circuit' | 'vlans' | 'bridge'> {
  const { behavior } = entry.behavior;
  const { needs } = BEHAVIORS[behavior];
  checkKeys(entry, behavior, path, report);
  if (entry.policy !== undefined && entry.segments)
    report.error([...path, 'segments'], 'give either "policy" or "segments"');
  if (entry.policy !== undefined && !Object.hasOwn(file.policies, entry.policy)) {
    report.error([...path, 'policy'], describeUnknown('policy', entry.policy, Object.keys(file.policies)));
  }
  if (entry.bridge !== undefined && !bridgeNames(file).includes(entry.bridge)) {
    report.error([...path, 'bridge'], describeUnknown('bridge', entry.bridge, bridgeNames(file)));
  }
  const vlans = Object.entries(entry.vlans ?? {}).map(([tags, dev]) => {
    const at = [...path, 'vlans', tags];
    const [outer = 0, inner] =
      parseOrReport(() => tags.split(/\.(.*)/, 2).map((id) => parseInteger(id, 1, 4094)), at, report) ?? [];
    return [vlanKey(outer, inner), interfaces.get(dev, at)?.name ?? dev] as const;
  });
  const circuit = needs.includes('circuit') ? entry.dev : undefined;
  return {
    table: entry.table ?? (needs.includes('table') ? MAIN_TABLE : undefined),
    nextHops: interfaces.nextHops(entry, MAIN_TABLE, path),
    policy: boundPolicy(entry, file)?.name,
    labels: entry.labels,
    circuit: circuit && interfaces.get(circuit, [...path, 'dev'])?.name,
    vlans,
    bridge: entry.bridge,
  };
}

/** The file's policies, and those that its binding SIDs need besides. */
export function readAllPolicies(file: RouterFile, reader: PolicyReader): PolicySettings[] {
  const policies = new Map(
    Object.entries(file.policies).map(([name, keys]) => [name, reader.read(name, keys, ['policies', name])]),
  );
  file.sids.forEach((entry, i) => {
    const { name, keys } = boundPolicy(entry, file) ?? {};
    if (name === undefined || !keys || policies.has(name)) return;
    if (entry.policy === undefined && entry.segments)
      policies.set(name, reader.read(name, keys, ['sids', i]));
    else if (entry.policy !== undefined)
      policies.set(name, reader.read(name, keys, ['policies', entry.policy]));
  });
  return [...policies.values()].filter((policy) => policy !== undefined);
}
