// The locators of routers whose usual one is another router's own.
import { formatPrefix, type Prefix } from '../../../wire/address.js';
import type { LabFile } from '../schema.js';
import { locatorIn, nodePlan } from './settings.js';

/** A router whose automatic id would give it another's own locator gets a spare one. Ids and loopbacks never move. */
export function withSpareLocators(
  file: LabFile,
  own: ReadonlyMap<string, Prefix>,
  ids: ReadonlyMap<string, bigint>,
  taken: ReadonlySet<bigint | undefined>,
): Map<string, Prefix> {
  const locators = new Map(own);
  const claimed = new Set([...locators.values()].map(formatPrefix));
  for (const [name, id] of claimed.size > 0 ? ids : []) {
    const settings = file.nodes[name];
    const hasSids = settings.srv6 && ['router', 'linux'].includes(settings.kind);
    if (!hasSids || settings.id !== undefined || locators.has(name)) continue;
    const plan = nodePlan(file, settings);
    // An id that is too large for its bits is reported later.
    const fits = (number: bigint) => number >> BigInt(plan.structure.node) === 0n;
    const isClaimed = (number: bigint) => fits(number) && claimed.has(formatPrefix(locatorIn(plan, number)));
    if (!isClaimed(id)) continue;
    let spare = id;
    while (taken.has(spare) || isClaimed(spare)) spare++;
    if (!fits(spare)) continue;
    locators.set(name, locatorIn(plan, spare));
    claimed.add(formatPrefix(locatorIn(plan, spare)));
  }
  return locators;
}
