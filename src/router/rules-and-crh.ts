// Programs an engine's rules and CRH tables. What was there before and stays keeps its counts.
import { fingerprint } from '../base/fingerprint.js';
import { mustGet } from '../base/must-get.js';
import type { CrhConfig, RuleConfig } from '../config/router/types.js';
import { CrhEntry } from '../dataplane/endpoint/crh.js';
import type { Engine } from '../dataplane/engine.js';
import { Rule } from '../dataplane/fib/rules.js';
import { neighborsFor } from './fib-entries.js';

export function setRules(engine: Engine, rules: readonly RuleConfig[]): void {
  for (const { table } of rules) engine.state.table(table);
  const keyOf = ({ match, policy }: Rule) => fingerprint([match, policy.settings.name]);
  for (const table of engine.state.tables.values()) {
    const counters = new Map(table.rules.toReversed().map((rule) => [keyOf(rule), rule.counter]));
    table.rules = rules
      .filter((own) => own.table === table.name)
      .map(({ match, policy }) => new Rule(match, mustGet(engine.state.policies, policy)));
    for (const rule of table.rules) {
      Object.assign(rule.counter, counters.get(keyOf(rule)));
      counters.delete(keyOf(rule));
    }
  }
}

export function setCrh(engine: Engine, config: CrhConfig): void {
  const { sids, vpns } = engine.state.crh;
  const before = new Map(sids);
  sids.clear();
  for (const { sid, address, nextHops } of config.sids) {
    const entry = new CrhEntry(sid, address, neighborsFor(engine, nextHops));
    Object.assign(entry.counter, before.get(sid | 0)?.counter);
    sids.set(sid | 0, entry);
  }
  vpns.clear();
  for (const [value, table] of config.vpns) vpns.set(value | 0, engine.state.table(table));
}
