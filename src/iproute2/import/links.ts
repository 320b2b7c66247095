// What `ip link` does to a kernel, also when it moves a device from one namespace to another.
import type { IpCommand } from './ip-syntax.js';
import type { Kernel } from './kernel.js';
import { Words } from './words.js';

/** The words about the device itself, and those about the other end if it is a veth pair. */
function endsOf(all: readonly string[]): (readonly string[])[] {
  const at = all.indexOf('peer');
  return at < 0 ? [all] : [all.slice(0, at), [...all.slice(at + 1), 'type', 'veth']];
}

const valueAfter = (words: readonly string[], ...keys: string[]) =>
  words.find((_, i) => keys.includes(words[i - 1]));

function nameOf(own: readonly string[], verb: string): string {
  const first = own.slice(own[0] === 'link' ? 2 : 0).find((word) => word !== 'up' && word !== 'down');
  const name = valueAfter(own, 'dev') ?? (verb === 'add' ? valueAfter(own, 'name') : undefined) ?? first;
  if (name === undefined) throw new RangeError('the device is missing');
  return name;
}

/** Of the many settings of a link, few matter to a router. The rest are passed over. */
function applyToEnd(kernel: Kernel, line: number, verb: string, own: readonly string[]): void {
  const after = (...keys: string[]) => valueAfter(own, ...keys);
  const number = (key: string) => {
    const word = after(key);
    return word === undefined ? undefined : new Words([word]).number();
  };
  const name = nameOf(own, verb);
  if (verb === 'delete') return void kernel.devices.delete(name);
  const device = verb === 'add' ? kernel.createDevice(name, line) : kernel.device(name, line);
  const master = after('master', 'vrf');
  if (verb === 'add') device.type = after('type');
  if (device.type === 'vrf') device.table ??= after('table');
  else if (master !== undefined && kernel.devices.get(master)?.type === 'bridge')
    kernel.warn(line, `the bridge ${master} is left out`);
  else device.master = own.includes('nomaster') ? undefined : (master ?? device.master);
  if (verb === 'add' && device.type === 'vlan') [device.parent, device.vlan] = [after('link'), number('id')];
  device.mac = after('address', 'addr') ?? device.mac;
  device.mtu = number('mtu') ?? device.mtu;
}

export function applyLink(kernel: Kernel, line: number, verb: string, args: readonly string[]): void {
  for (const own of endsOf(args)) {
    // Such an end is created in the other namespace, where it may have the name of a device here.
    if (verb !== 'add' || !own.includes('netns')) applyToEnd(kernel, line, verb, own);
  }
}

/**
 * Carries a device to the namespace that `netns` names, and renames it. The commands of other nodes come here too,
 * as `isForeign`, since a device keeps its type, MAC and MTU when it moves.
 */
export function followLink(
  { verb = '', args }: IpCommand,
  line: number,
  kernel: Kernel,
  kernelOf: (namespace: string) => Kernel,
  isForeign: boolean,
): void {
  try {
    if (isForeign) applyLink(kernel, line, verb, args);
    for (const own of endsOf(args)) {
      const namespace = valueAfter(own, 'netns');
      const target = namespace === undefined ? kernel : kernelOf(namespace);
      if (verb === 'add') {
        if (namespace !== undefined) applyToEnd(target, line, verb, own);
        continue;
      }
      const name = nameOf(own, verb);
      const newName = valueAfter(own, 'name') ?? name;
      const device = kernel.devices.get(name);
      if (!device || (target === kernel && newName === name)) continue;
      kernel.devices.delete(name);
      const lost =
        target === kernel ? {} : { addresses: [], master: undefined, parent: undefined, vlan: undefined };
      Object.assign(target.createDevice(newName, line), device, lost);
    }
  } catch (error) {
    // A mistake in another node's command is reported when that node is imported.
    if (!isForeign || !(error instanceof RangeError)) throw error;
  }
}
