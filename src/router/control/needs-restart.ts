// What a running router cannot change: its threads, what its interfaces are wired to, and most settings of its IGPs.
import { fingerprint } from '../../base/fingerprint.js';
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import { deviceInterfaces } from '../links.js';
import { withoutLiveSettings } from '../routing/live-settings.js';

export interface Obstacle {
  /** In the file. */
  readonly key: string;
  readonly reason: string;
}

const OF_ROUTER = {
  name: 'its control socket and its derived addresses follow from the name',
  workers: 'the forwarding threads are started only once',
  host: 'the link to the kernel is made only at the start',
  bridges: 'bridges and their peers are made only at the start',
} as const;
const OF_DEVICE = ['driver', 'mtu'] as const;
const ADD_AGAIN = 'or remove the interface with one reload, and add it with the next';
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

function ofInterfaces(before: RouterConfig, after: RouterConfig): Obstacle[] {
  const reason = `it is set when the interface is made; ${ADD_AGAIN}`;
  return paired<InterfaceConfig>(before.interfaces, after.interfaces).flatMap(({ name, old, next }) => {
    if (!next) return [];
    if (old)
      return differing(old, next, OF_INTERFACE).map((key) => ({ key: `interfaces.${name}.${key}`, reason }));
    // A renamed interface takes over the device as it is.
    const holder = deviceInterfaces(before).find(({ device }) => device === next.device);
    if (!holder || next.parent !== undefined) return [];
    return differing(holder, next, OF_DEVICE).map((key) => ({
      key: `interfaces.${name}.${key}`,
      reason: `interface ${holder.name} has ${next.device} open with another ${key}; ${ADD_AGAIN}`,
    }));
  });
}

function ofProtocols(before: RouterConfig, after: RouterConfig): Obstacle[] {
  return paired(before.routing.instances, after.routing.instances).flatMap(({ name, old, next }) => {
    const key = (old ?? next)?.protocol ?? name;
    if (!old || !next) return { key, reason: `a reload cannot ${old ? 'stop' : 'start'} instance ${name}` };
    if (fingerprint(withoutLiveSettings(old, next)) === fingerprint(withoutLiveSettings(next, old)))
      return [];
    const live = 'its list of interfaces, their metric and delay, overload, ti-lfa and redistribute';
    return { key, reason: `of instance ${name}, a reload can change only ${live}` };
  });
}

/** The differences between the two that take a restart. */
export function needsRestart(before: RouterConfig, after: RouterConfig): Obstacle[] {
  const keys = Object.keys(OF_ROUTER) as (keyof typeof OF_ROUTER)[];
  return [
    ...keys.flatMap((key) =>
      differing(before, after, [key]).length > 0 ? { key, reason: OF_ROUTER[key] } : [],
    ),
    ...ofInterfaces(before, after),
    ...ofProtocols(before, after),
  ];
}
