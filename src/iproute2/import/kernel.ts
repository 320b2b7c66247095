// A model of the kernel's state after the commands so far. Each item records the line that created it.
import type { Keys } from '../../config/yaml/keys.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import type { Address, Prefix } from '../../wire/address.js';
import { MAIN_TABLE_ID } from '../export/names.js';
import type { Findings } from './findings.js';
import type { Route } from './route.js';

export interface Device {
  readonly line: number;
  readonly addresses: Prefix[];
  type?: string;
  mac?: string;
  mtu?: number;
  master?: string;
  parent?: string;
  vlan?: number;
  /** A VRF's own table, or for another device the table that a listing shows its addresses in. */
  table?: string;
}

export interface Rule {
  readonly line: number;
  readonly version: 4 | 6;
  readonly preference: number;
  readonly table: string;
  readonly from?: Prefix;
  readonly to?: Prefix;
  readonly iif?: string;
  /** Its other selectors, in the keys of a router file. */
  readonly match: Keys;
}

export class Kernel {
  readonly devices = new Map<string, Device>();
  /** By table and prefix. */
  readonly routes = new Map<string, Route[]>();
  readonly rules: Rule[] = [];
  /** By address and device. */
  readonly neighbors = new Map<
    string,
    { line: number; keys: { address: string; dev?: string; mac?: string } }
  >();
  readonly secrets = new Map<number, { line: number; secret: string }>();
  /** By device, or for `all`, `default` or `*`. */
  readonly seg6Enabled = new Map<string, { on: boolean; line: number }>();
  /** The addresses whose route in table local was deleted. */
  readonly withoutLocalRoute = new Set<Address>();
  /** Names from rt_tables, by number. Table 0 means none in particular, so the usual lookup is done. */
  readonly tableNames = new Map([String(MAIN_TABLE_ID), '0', 'unspec'].map((id) => [id, MAIN_TABLE]));
  tunnelSource: Address | undefined;
  requiresHmac = false;

  /** The kernel of a node that is not imported reports nothing. */
  constructor(private readonly findings?: Findings) {}

  warn(line: number, message: string): undefined {
    return this.findings?.warn(line, message);
  }

  enableSeg6(device: string, on: boolean, line: number): void {
    if (device === '*') this.seg6Enabled.clear();
    this.seg6Enabled.set(device, { on, line });
  }

  /** The sysctl `default` applies only to the devices that come after it. */
  createDevice(name: string, line: number): Device {
    const inherited = this.seg6Enabled.get('default');
    if (inherited) this.seg6Enabled.set(name, inherited);
    return this.device(name, line);
  }

  device(name: string, line: number): Device {
    const device = this.devices.get(name) ?? { line, addresses: [] };
    this.devices.set(name, device);
    return device;
  }

  /** It leads nowhere, and so is no interface. A listing gives no types, which leaves the usual names. */
  isVirtual(name: string): boolean {
    const type = this.devices.get(name)?.type;
    return type === undefined
      ? /^(lo|sr\d+|dum(my)?\d+|vrf.*)$/.test(name)
      : type === 'dummy' || type === 'vrf';
  }

  /** A table's name in the router file. That of a VRF is the device's, without "vrf-". */
  tableName(table: string): string {
    const vrf = /^vrf (.*)/.exec(table)?.[1];
    const resolve = (id = '') => this.tableNames.get(id) ?? id;
    const id = resolve(vrf === undefined ? table : (this.devices.get(vrf)?.table ?? table));
    if (id === MAIN_TABLE) return id;
    const owner =
      vrf ??
      [...this.devices].find(([, device]) => device.type === 'vrf' && resolve(device.table) === id)?.[0];
    return owner?.replace(/^vrf-(?=\w)/, '') ?? id;
  }

  /** The table that packets from a device are looked up in. */
  tableOf(name: string): string {
    const { master, table = MAIN_TABLE } = this.devices.get(name) ?? {};
    return this.tableName(master === undefined ? table : `vrf ${master}`);
  }
}
