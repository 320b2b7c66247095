// Names for devices, files and policies that are made from node names, which may be too long for them.
import { createHash } from 'node:crypto';

/** The most that a router file takes for an interface or a policy. */
export const MAX_NAME = 63;
/** Linux takes 15 characters, and the lab puts "v-" or "b-" before a device's name. */
const MAX_DEVICE = 13;
const DIGEST = 4;
/** What Linux keeps for itself, and what the lab calls the other devices in a namespace. */
const RESERVED_DEVICE = /^(lo|all|default|to\.router|to\.kernel|[vb]-.*)$/;

/** The start of a name and a digest of all of it, so that the result does not depend on the rest of the lab. */
export function shortened(name: string, length: number, digits = DIGEST): string {
  const digest = createHash('sha256').update(name).digest('hex').slice(0, digits);
  return `${name.slice(0, length - digits - 1).replace(/[.-]/g, '_')}_${digest}`;
}

/** The name itself if it fits and is free. */
export function freeName(name: string, length: number, isTaken: (name: string) => boolean): string {
  let found = name.length > length ? shortened(name, length) : name;
  for (let tries = 1; isTaken(found); tries++) found = shortened(`${name}_${tries}`, length);
  return found;
}

/** The devices for the interfaces of one node. Those that can keep their names do. */
export function deviceNames(interfaces: readonly string[]): string[] {
  const fits = (name: string) => name.length <= MAX_DEVICE && !RESERVED_DEVICE.test(name);
  const taken = new Set(interfaces.filter(fits));
  return interfaces.map((name) => {
    if (fits(name)) return name;
    const device = freeName(shortened(name, MAX_DEVICE), MAX_DEVICE, (other) => taken.has(other));
    taken.add(device);
    return device;
  });
}
