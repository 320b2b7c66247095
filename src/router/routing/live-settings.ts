// The settings of an IGP instance that may change while it runs. A speaker reads them anew whenever it advertises.
import type { InstanceConfig } from '../../config/router/types.js';

const OF_INSTANCE = ['overload', 'protection', 'redistribute'];
const OF_INTERFACE = ['metric', 'delay'];

function copyKeys(keys: readonly string[], to: object, from: object): void {
  for (const key of keys) Reflect.set(to, key, Reflect.get(from, key));
}

/** A copy that `applyLiveSettings` may write to. */
export function mutableCopy<T extends InstanceConfig>(config: T): T {
  return { ...config, interfaces: config.interfaces.map((iface) => ({ ...iface })) };
}

/** Gives `own` those settings of `next` that may change. */
export function applyLiveSettings(own: InstanceConfig, next: InstanceConfig): void {
  copyKeys(OF_INSTANCE, own, next);
  for (const iface of own.interfaces)
    copyKeys(OF_INTERFACE, iface, next.interfaces.find(({ name }) => name === iface.name) ?? iface);
}

/** What is left when they are taken away. */
export function withoutLiveSettings(config: InstanceConfig): object {
  const rest = mutableCopy(config);
  copyKeys(OF_INSTANCE, rest, {});
  for (const iface of rest.interfaces) copyKeys(OF_INTERFACE, iface, {});
  return { ...rest, interfaces: rest.interfaces.toSorted((a, b) => a.name.localeCompare(b.name)) };
}
