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

/** OSPFv3 is in the areas of its interfaces. */
function keysOfInstance({ protocol }: InstanceConfig): string[] {
  return protocol === 'ospf3' ? [...OF_INSTANCE, 'areas'] : OF_INSTANCE;
}

/** The names of the interfaces that `config` runs on, and `other` does not. */
export function interfacesOnlyIn(config: InstanceConfig, other: InstanceConfig): string[] {
  return config.interfaces
    .map(({ name }) => name)
    .filter((name) => !other.interfaces.some((iface) => iface.name === name));
}

/** Gives `own` those settings of `next` that may change. An interface that stays keeps its object. */
export function applyLiveSettings(own: InstanceConfig, next: InstanceConfig): void {
  copyKeys(keysOfInstance(own), own, next);
  const interfaces = next.interfaces.map((wanted) => {
    const iface = own.interfaces.find(({ name }) => name === wanted.name) ?? { ...wanted };
    copyKeys(OF_INTERFACE, iface, wanted);
    return iface;
  });
  Object.assign(own, { interfaces });
}

/** What is left when they are taken away, along with the interfaces that `other` lacks. */
export function withoutLiveSettings(config: InstanceConfig, other: InstanceConfig): object {
  const rest = mutableCopy(config);
  copyKeys(keysOfInstance(config), rest, {});
  for (const iface of rest.interfaces) copyKeys(OF_INTERFACE, iface, {});
  const single = interfacesOnlyIn(config, other);
  const shared = rest.interfaces.filter(({ name }) => !single.includes(name));
  return { ...rest, interfaces: shared.sort((a, b) => a.name.localeCompare(b.name)) };
}
