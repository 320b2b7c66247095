// Interfaces, and finding the one that a neighbor or next hop is on.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { contains, formatAddress, isLinkLocal, type Address } from '../../wire/address.js';
import { describeUnknown, type Path, type Report } from '../yaml/problems.js';
import { readAdvertisements } from './router-advertisements.js';
import type { NextHopKeys, RouterFile } from './schema.js';
import type { InterfaceConfig, NeighborConfig, NextHopConfig } from './types.js';

/** IFNAMSIZ, less the closing zero. */
export const MAX_DEVICE_NAME = 15;

function readInterface(file: RouterFile['interfaces'], name: string, report: Report): InterfaceConfig {
  const { 'duplicate-address-detection': detects, 'router-advertisements': keys, ...settings } = file[name];
  const iface = {
    ...settings,
    name,
    device: settings.device ?? name,
    table: settings.table ?? MAIN_TABLE,
    // Or a VLAN tag would lead around the parent's access list.
    external:
      settings.external ?? (settings.parent === undefined ? undefined : file[settings.parent]?.external),
    ...(detects === false && { detectsDuplicates: false }),
  };
  const advertisements = readAdvertisements(keys, iface, report);
  return advertisements ? { ...iface, advertisements } : iface;
}

export class Interfaces {
  readonly all: readonly InterfaceConfig[];

  constructor(
    file: RouterFile['interfaces'],
    private readonly report: Report,
  ) {
    this.all = Object.keys(file)
      .map((name) => readInterface(file, name, report))
      .sort((a, b) => Number(a.parent !== undefined) - Number(b.parent !== undefined));
    if (this.all.length === 0) report.warn(['interfaces'], 'the router has no interfaces');
    for (const iface of this.all) {
      if ((iface.parent ?? iface.vlan) === undefined) this.checkDevice(iface);
      else this.checkSubinterface(iface);
    }
  }

  get(name: string, path: Path): InterfaceConfig | undefined {
    const found = this.all.find((iface) => iface.name === name);
    return (
      found ??
      this.report.error(
        path,
        describeUnknown(
          'interface',
          name,
          this.all.map((iface) => iface.name),
        ),
      )
    );
  }

  neighbors(file: RouterFile['neighbors']): NeighborConfig[] {
    const seen = new Set<string>();
    return file.flatMap(({ address, dev, mac }, i) => {
      const iface = this.reaching(address, dev, MAIN_TABLE, ['neighbors', i], 'address');
      if (!iface) return [];
      const key = `${formatAddress(address)} on ${iface.name}`;
      if (seen.has(key)) this.report.error(['neighbors', i, 'address'], `${key} is listed twice; remove one`);
      seen.add(key);
      return [{ address, dev: iface.name, mac }];
    });
  }

  /** The next hops of a route or SID at `path`, from `via` and `dev` or from `nexthops`. */
  nextHops({ via = [], dev, nexthops = [] }: NextHopKeys, table: string, path: Path): NextHopConfig[] {
    if (nexthops.length > 0 && (via.length > 0 || dev !== undefined)) {
      this.report.error([...path, 'nexthops'], 'give either "via" and "dev", or "nexthops"');
    }
    const hops = [
      ...via.map((address) => ({ via: address, dev, weight: 1, path })),
      ...nexthops.map((hop, i) => ({ ...hop, path: [...path, 'nexthops', i] })),
    ];
    return hops.flatMap((hop) => {
      const iface = this.reaching(hop.via, hop.dev, table, hop.path, 'via');
      return iface ? [{ via: hop.via, dev: iface.name, weight: hop.weight }] : [];
    });
  }

  private reaching(address: Address, dev: string | undefined, table: string, path: Path, key: string) {
    const iface =
      dev === undefined ? this.bySubnet(address, table, [...path, key]) : this.get(dev, [...path, 'dev']);
    if (!iface?.addresses.some((own) => own.address === address)) return iface;
    const message = `${formatAddress(address)} is this router's own address on ${iface.name}; give the neighbor's`;
    return this.report.error([...path, key], message);
  }

  private bySubnet(address: Address, table: string, path: Path): InterfaceConfig | undefined {
    const text = formatAddress(address);
    if (isLinkLocal(address)) {
      return this.report.error(
        path,
        `${text} is link-local, so it could be on any link; add "dev" to say which`,
      );
    }
    const onLink = this.all.filter((iface) => iface.addresses.some((own) => contains(own, address)));
    const inTable = onLink.filter((iface) => iface.table === table);
    const found = inTable.length > 0 ? inTable : onLink;
    if (found.length === 1) return found[0];
    const where = found.length === 0 ? 'no interface' : found.map((iface) => iface.name).join(' and ');
    return this.report.error(path, `${text} is in the subnet of ${where}; add "dev" to say where it is`);
  }

  private checkSubinterface({ name, parent, vlan }: InterfaceConfig): void {
    const path = ['interfaces', name];
    if (parent === undefined || vlan === undefined)
      return this.report.error(path, 'a sub-interface needs both "parent" and "vlan"');
    if (this.get(parent, [...path, 'parent'])?.parent !== undefined) {
      return this.report.error(
        [...path, 'parent'],
        `${parent} is a sub-interface itself; name one with a device`,
      );
    }
    const first = this.all.find((other) => other.parent === parent && other.vlan === vlan);
    if (first?.name !== name)
      this.report.error([...path, 'vlan'], `interface ${first?.name} has VLAN ${vlan} of ${parent} already`);
  }

  private checkDevice(iface: InterfaceConfig): void {
    const path = ['interfaces', iface.name];
    if (iface.device.length > MAX_DEVICE_NAME) {
      this.report.error(
        path,
        `a device name has at most ${MAX_DEVICE_NAME} characters; set a shorter one with "device"`,
      );
    }
    const first = this.all.find((other) => other.device === iface.device);
    if (first !== iface)
      this.report.error(path, `interface ${first?.name} uses device ${iface.device} already`);
  }
}
