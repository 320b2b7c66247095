// Each thread counts for itself. Before the counters are shown, the workers hand theirs to the first thread.
import type { Router } from '../router.js';

/** By the name of what counts, the values of its numeric fields. */
export type Counts = ReadonlyMap<string, Readonly<Record<string, number>>>;

const ON_DEVICE = 'received';

function* counters({
  engine,
  links,
}: Router): Generator<[name: string, holder: object, fields: readonly string[]]> {
  const traffic = ['packets', 'bytes'];
  yield ['totals', engine.totals, Object.keys(engine.totals).filter((field) => field !== 'drops')];
  yield ['drops', engine.totals.drops, Object.keys(engine.totals.drops)];
  for (const [name, { iface, port }] of links) {
    yield [`interface ${name}`, iface, ['dropped']];
    yield [`${port ? ON_DEVICE : 'untagged'} ${name}`, iface.received, traffic];
    yield [`sent ${name}`, iface.sent, traffic];
  }
  for (const [key, { counter }] of engine.state.sids) yield [`sid ${key}`, counter, traffic];
  for (const [sid, { counter }] of engine.state.crh.sids) yield [`crh ${sid}`, counter, traffic];
  for (const [name, policy] of engine.state.policies) {
    yield [`policy ${name}`, policy.counter, traffic];
    for (const [i, { counter }] of policy.candidates.flat().entries())
      yield [`list ${name} ${i}`, counter, traffic];
  }
  for (const [name, { rules }] of engine.state.tables) {
    for (const [i, { counter }] of rules.entries()) yield [`rule ${name} ${i}`, counter, traffic];
  }
}

/** Sets the counters to zero, and returns what they were. */
export function takeCounts(router: Router): Counts {
  const counts = new Map<string, Record<string, number>>();
  for (const [name, holder, fields] of counters(router)) {
    const values = holder as Record<string, number>;
    const counted = fields.filter((field) => values[field] !== 0);
    if (counted.length > 0)
      counts.set(name, Object.fromEntries(counted.map((field) => [field, values[field]])));
    for (const field of counted) values[field] = 0;
  }
  return counts;
}

export function addCounts(router: Router, counts: Counts): void {
  const left = new Map(counts);
  for (const [name, holder] of counters(router)) {
    for (const [field, value] of Object.entries(counts.get(name) ?? {}))
      (holder as Record<string, number>)[field] += value;
    left.delete(name);
  }
  // The interface was removed while these counts were on their way.
  for (const [name, { packets = 0 }] of left)
    if (name.startsWith(`${ON_DEVICE} `)) router.engine.totals.receivedOnRemoved += packets;
}
