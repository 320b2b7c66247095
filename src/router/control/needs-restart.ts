// What a running router cannot change: its devices and threads, what is wired to them, and most settings of its IGPs.
import { fingerprint } from '../../base/fingerprint.js';
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import { withoutLiveSettings } from '../routing/live-settings.js';

const OF_ROUTER = ['name', 'workers', 'host', 'bridges'] as const;
const OF_INTERFACE = ['driver', 'device', 'mac', 'mtu', 'parent', 'vlan', 'policy', 'bridge', 'esi'] as const;

function differing<T>(before: T, after: T, keys: readonly (keyof T & string)[]): string[] {
  return keys.filter((key) => fingerprint(before[key]) !== fingerprint(after[key]));
}

/** The items of two lists by name. One that a list lacks is undefined. */
function paired<T extends { name: string }>(before: readonly T[], after: readonly T[]) {
  const names = new Set([...before, ...after].map(({ name }) => name));
  return [...names].map((name) => ({
    name,
    old: before.find((item) => item.name === name),
    next: after.find((item) => item.name === name),
  }));
}

/** The keys of the file in which the two differ, of those that take a restart. */
export function needsRestart(before: RouterConfig, after: RouterConfig): string[] {
  const interfaces = paired<InterfaceConfig>(before.interfaces, after.interfaces).flatMap(
    ({ name, old, next }) =>
      old && next
        ? differing(old, next, OF_INTERFACE).map((key) => `interfaces.${name}.${key}`)
        : [`interfaces.${name}`],
  );
  const protocols = paired(before.routing.instances, after.routing.instances).flatMap(({ old, next }) =>
    old && next && fingerprint(withoutLiveSettings(old)) === fingerprint(withoutLiveSettings(next))
      ? []
      : ((old ?? next)?.protocol ?? []),
  );
  return [...differing(before, after, OF_ROUTER), ...interfaces, ...new Set(protocols)];
}
