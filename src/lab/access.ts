// The access lists of RFC 8754 §5.1 for a lab. Its routers are the SR domain, and so are its trusted hosts.
import { MAIN_TABLE } from '../dataplane/engine.js';
import { isInline } from '../sid/headers.js';
import { sidPrefix } from '../sid/structure.js';
import { contains, formatPrefix, hostPrefix, type Prefix, versionOf } from '../wire/address.js';
import type { LabContext } from './context.js';
import { addressesOf } from './static-routes.js';
import type { LinkEnd } from './topology.js';

/** Those IPv6 prefixes that no earlier one covers. */
function covering(prefixes: readonly Prefix[]): Prefix[] {
  const kept: Prefix[] = [];
  for (const prefix of prefixes) {
    const covered = kept.some((own) => own.length <= prefix.length && contains(own, prefix.address));
    if (versionOf(prefix.address) === 6 && !covered) kept.push(prefix);
  }
  return kept;
}

export function sidBlocks({ spaces, topology }: LabContext): Prefix[] {
  const written = topology.routers.flatMap(({ settings }) => [
    ...settings.locators,
    ...settings.sids.map(({ sid, structure }) => sidPrefix(sid.address, structure)),
  ]);
  return covering([...[...spaces.values()].map(({ block }) => block), ...written]);
}

/** A VPN's table holds no SIDs, so the links that lead to one need no list. */
export function isExternal({ table, layer2, peer: { node } }: LinkEnd): boolean {
  return node.isHost && !node.settings.trusted && table === MAIN_TABLE && !layer2;
}

export function accessKeys(lab: LabContext): { blocks: string[]; sources: string[] } {
  const { file, topology } = lab;
  const policies = [file, ...topology.routers.map(({ settings }) => settings)].flatMap((owner) =>
    Object.values<{ mode: typeof file.mode; source?: bigint }>(owner.policies),
  );
  // An inserted SRH leaves the host's own address as the source.
  const inserts = [file, ...policies].some(({ mode }) => isInline(mode));
  const inside = topology.nodes.filter((node) => !node.isHost || node.settings.trusted || inserts);
  const sources = [
    file.loopbacks,
    ...inside.flatMap(addressesOf),
    ...policies.flatMap(({ source }) => (source === undefined ? [] : [hostPrefix(source)])),
  ];
  return { blocks: sidBlocks(lab).map(formatPrefix), sources: covering(sources).map(formatPrefix) };
}
