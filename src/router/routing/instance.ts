// One instance of a routing protocol, joined to the router's interfaces.
import { mustGet } from '../../base/must-get.js';
import type { Timers } from '../../base/timers.js';
import type { InstanceConfig } from '../../config/router/types.js';
import { RateLimit } from '../../dataplane/rate-limit.js';
import { Isis } from '../../igp/isis/instance.js';
import type { Adjacency } from '../../igp/model.js';
import { Ospf3 } from '../../igp/ospf3/instance.js';
import type { LinkState, Speaker, SpeakerHost } from '../../igp/speaker.js';
import { hostPrefix, isLinkLocal, prefixOf } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import type { Origin } from '../rib.js';
import type { Routing } from './routing.js';

const DISTANCES = { isis: 115, ospf3: 110 } as const;
const WARNINGS = { rate: 1, burst: 10 };

export class Instance implements SpeakerHost {
  readonly timers: Timers;
  readonly speaker: Speaker;
  readonly origin: Origin;
  private readonly warnings = new RateLimit(WARNINGS);
  private withheld = 0;

  constructor(
    private readonly routing: Routing,
    readonly config: InstanceConfig,
  ) {
    this.timers = routing.timers;
    this.origin = { name: config.name, distance: DISTANCES[config.protocol] };
    this.speaker = config.protocol === 'isis' ? new Isis(config, this) : new Ospf3(config, this);
  }

  timeOfDay(): number {
    return this.routing.router.telemetry.clock();
  }

  link(dev: string): LinkState {
    const { engine, config } = this.routing.router;
    const { up, mac, mtu, addresses } = mustGet(engine.state.interfaces, dev);
    const peers = config.interfaces.find(({ name }) => name === dev)?.peers ?? [];
    const subnets = addresses
      .filter(({ address }) => !isLinkLocal(address))
      .map(({ address, length }) => prefixOf(address, length));
    return { up, mac, mtu, addresses, subnets: [...subnets, ...peers.map(hostPrefix)] };
  }

  send(dev: string, to: Mac, etherType: number, payload: Buffer): void {
    const { engine } = this.routing.router;
    const iface = mustGet(engine.state.interfaces, dev);
    if (iface.up) engine.sendOnLink(iface, to, etherType, payload);
  }

  log(level: 'info' | 'warn', message: string): void {
    if (level === 'warn' && !this.warnings.allows(this.timers.now)) return void this.withheld++;
    const more =
      level === 'warn' && this.withheld > 0
        ? ` (and ${this.withheld} earlier warnings that were suppressed)`
        : '';
    if (more) this.withheld = 0;
    this.routing.router.onLog?.(level, `${this.config.name}: ${message}${more}`);
  }

  sidsFor(adjacency: Adjacency) {
    return this.routing.linkSids.for(adjacency);
  }

  adjacenciesChanged(): void {
    this.routing.adjacenciesChanged();
  }

  routesChanged(): void {
    this.routing.routesChanged();
  }
}
