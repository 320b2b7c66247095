// Warns about inline policies that would take packets out of a VRF.
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import type { PolicySettings } from '../../../dataplane/headend/policy.js';
import { isInline } from '../../../sid/headers.js';
import type { Report } from '../../yaml/problems.js';
import type { RouterFile } from '../schema.js';
import type { RuleConfig } from '../types.js';

function endsInTable({ candidates }: PolicySettings): boolean {
  return candidates.length > 0 && candidates.every(({ lists }) => lists.every((list) => list.endsInTable));
}

/** Warns of the routes and rules whose packets the data plane drops as `inline-in-vrf`. */
export function checkInlineInVrf(
  { routes }: RouterFile,
  rules: readonly RuleConfig[],
  policies: readonly PolicySettings[],
  report: Report,
): void {
  const unsafe = new Set(
    policies.filter((own) => isInline(own.mode) && !endsInTable(own)).map(({ name }) => name),
  );
  if (unsafe.size === 0) return;
  for (const [key, items] of Object.entries({ routes, rules })) {
    items.forEach(({ table = MAIN_TABLE, policy }, i) => {
      if (table === MAIN_TABLE || policy === undefined || !unsafe.has(policy)) return;
      report.warn(
        [key, i, 'policy'],
        `policy ${policy} is inline, and would take packets out of VRF ${table} into table main, so they are dropped; ` +
          'use mode encap, or end the list with a SID that has "behavior: End.T"',
      );
    });
  }
}
