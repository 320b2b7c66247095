// What Linux calls a router's interfaces and tables.
import { mustGet } from '../../base/must-get.js';
import { MAX_DEVICE_NAME } from '../../config/router/interfaces.js';
import type { RouterConfig } from '../../config/router/types.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';

export const MAIN_TABLE_ID = 254;
const FIRST_TABLE_ID = 1000;

export class LinuxNames {
  /** A dummy device for SIDs and policies: on `lo` they lose their behavior, and on a link they go with it. */
  readonly anchor: string;
  /** The VRF device of each table that needs one. */
  readonly vrfs = new Map<string, string>();
  private readonly ids = new Map([[MAIN_TABLE, MAIN_TABLE_ID]]);
  private readonly devices = new Map<string, string>();
  private readonly taken = new Set(['lo', 'all', 'default']);

  constructor({ interfaces, routes, sids }: RouterConfig) {
    for (const { name, device, parent } of interfaces) {
      this.devices.set(name, parent === undefined ? device : this.freeName(device));
      this.taken.add(device);
    }
    this.anchor = this.freeName('sr0');
    const tables = new Set([...interfaces, ...routes, ...sids].flatMap(({ table }) => table ?? []));
    // A table that is called by a number keeps it, unless Linux has its own use for that number.
    for (const table of tables) {
      const reserved = Number(table) >= 253 && Number(table) <= 255;
      if (/^[1-9]\d{0,8}$/.test(table) && !reserved) this.ids.set(table, Number(table));
    }
    for (const table of tables) {
      const attached = table !== MAIN_TABLE && interfaces.some((iface) => iface.table === table);
      // The kernel decapsulates IPv4 into a VRF alone, even if that is just a door to table main.
      const entered = sids.some((sid) => sid.table === table && sid.behavior.startsWith('End.DT4'));
      if (attached || entered) this.vrfs.set(table, this.freeName(`vrf-${table}`));
      this.tableId(table);
    }
  }

  device(iface: string): string {
    return mustGet(this.devices, iface);
  }

  tableId(table: string): number {
    let id = this.ids.get(table);
    if (id !== undefined) return id;
    const used = new Set(this.ids.values());
    for (id = FIRST_TABLE_ID; used.has(id);) id++;
    this.ids.set(table, id);
    return id;
  }

  /** The words that put a route into a table. */
  inTable(table: string): string | false {
    return table !== MAIN_TABLE && `table ${this.tableId(table)}`;
  }

  private freeName(wanted: string): string {
    let name = wanted.slice(0, MAX_DEVICE_NAME);
    for (let i = 1; this.taken.has(name); i++) name = `${wanted.slice(0, MAX_DEVICE_NAME - 5)}-${i}`;
    this.taken.add(name);
    return name;
  }
}
