// Reads and validates the steering rules of a router file.
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { hasPorts } from '../../../dataplane/flow-hash.js';
import { versionOf } from '../../../wire/address.js';
import type { Report } from '../../yaml/problems.js';
import type { Interfaces } from '../interfaces.js';
import { checkSteering } from '../routes.js';
import type { RouterFile } from '../schema.js';
import type { RuleConfig } from '../types.js';

export function readRules(file: RouterFile, interfaces: Interfaces, report: Report): RuleConfig[] {
  return file.rules.map(({ policy, table, ...match }, i) => {
    const path = ['rules', i];
    const { from, to, dev, protocol, sport, dport } = match;
    checkSteering(policy, from ?? to, file, path, report);
    if (from && to && versionOf(from.address) !== versionOf(to.address)) {
      report.error([...path, 'to'], '"from" and "to" must be of one IP version');
    }
    if ((sport ?? dport) && protocol !== undefined && !hasPorts(protocol)) {
      report.error([...path, 'protocol'], 'only tcp, udp and sctp have ports');
    }
    const ingress = dev === undefined ? undefined : interfaces.get(dev, [...path, 'dev']);
    return { match, policy, table: table ?? ingress?.table ?? MAIN_TABLE };
  });
}
