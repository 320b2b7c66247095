// The protocol for one address family. Each has adjacencies and databases of its own (RFC 5838 §2).
import type { Timers } from '../../base/timers.js';
import type { IpVersion } from '../../wire/address.js';
import { lowestUnused } from '../interface-numbers.js';
import type { Neighbor } from './adjacency.js';
import { Flooding } from './flooding.js';
import type { Ospf3 } from './instance.js';
import { Interface } from './interface.js';
import { Database, type Area } from './lsdb.js';
import { Originator } from './originate.js';
import type { RoutingTable } from './route.js';
import { formatId } from './wire/ids.js';
import { FIRST_INSTANCE, Option } from './wire/packet.js';

export class Family {
  readonly timers: Timers;
  readonly instanceId: number;
  areas: readonly Area[] = [];
  /** For LSAs of AS scope. */
  readonly external = new Database('AS');
  interfaces: readonly Interface[] = [];
  databases: readonly Database[] = [];
  readonly flooding: Flooding;
  readonly originator: Originator;
  /** As of the last SPF. */
  table: RoutingTable = { graphs: new Map(), routes: new Map(), boundaries: new Map() };

  constructor(
    readonly ospf: Ospf3,
    readonly version: IpVersion,
  ) {
    const { settings, host } = ospf;
    this.timers = host.timers;
    this.instanceId = FIRST_INSTANCE[version] + settings.instanceId;
    this.flooding = new Flooding(this);
    this.originator = new Originator(this);
    this.followSettings();
  }

  /** Joins and leaves areas and interfaces, as the settings list them. Returns whether it has left any. */
  followSettings(): boolean {
    const { settings } = this.ospf;
    const gone = this.interfaces.filter((iface) => !settings.interfaces.includes(iface.settings));
    this.interfaces = this.interfaces.filter((iface) => !gone.includes(iface));
    for (const iface of gone) iface.leave();
    this.areas = settings.areas.map(
      (id) =>
        this.areas.find((area) => area.id === id) ?? {
          id,
          stub: settings.stubAreas.includes(id),
          database: new Database(`area ${formatId(id)}`),
        },
    );
    for (const own of settings.interfaces) {
      if (this.interfaces.some((iface) => iface.settings === own)) continue;
      const id = lowestUnused(this.interfaces.map((iface) => iface.id));
      const area = this.areas[settings.areas.indexOf(own.area)];
      this.interfaces = [...this.interfaces, new Interface(this, own, area, id)];
    }
    const before = this.databases;
    this.databases = [...[...this.areas, ...this.interfaces].map(({ database }) => database), this.external];
    const left = before.filter((database) => !this.databases.includes(database));
    for (const database of left) this.flooding.discard(database);
    return left.length > 0;
  }

  get isBorder(): boolean {
    return this.areas.length > 1;
  }

  get neighbors(): Neighbor[] {
    return this.interfaces.flatMap(({ neighbors }) => [...neighbors.values()]);
  }

  get settled(): boolean {
    return (
      !this.originator.pending &&
      this.interfaces.every(({ outbox }) => outbox.empty) &&
      this.neighbors.every(({ settled }) => settled)
    );
  }

  optionsIn({ stub }: Area): number {
    return (
      Option.AddressFamilies |
      Option.Router |
      (this.version === 6 ? Option.V6 : 0) |
      (stub ? 0 : Option.External)
    );
  }

  log(level: 'info' | 'warn', message: string): void {
    this.ospf.host.log(level, this.version === 4 ? `for IPv4, ${message}` : message);
  }

  adjacenciesChanged(): void {
    this.ospf.host.adjacenciesChanged();
    this.originator.schedule();
    this.ospf.spf.schedule();
  }

  stop(): void {
    this.originator.withdraw();
    for (const part of [...this.interfaces, this.originator, this.flooding]) part.stop();
  }
}
