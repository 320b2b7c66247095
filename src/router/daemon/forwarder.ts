// A router on real devices and the real clock. Each forwarding thread has one.
import { messageOf } from '../../base/errors.js';
import { mustGet } from '../../base/must-get.js';
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import { DevicePort } from '../../ports/device-port.js';
import { DeviceSet, type DeviceEvents, type OpenPort } from '../../ports/device-set.js';
import { loadAddon } from '../../ports/native.js';
import type { Address } from '../../wire/address.js';
import { HEADROOM, NO_ROOM, NOBODY, type FrameHandler } from '../../wire/frame-pool.js';
import { KernelTrafficFilter } from '../kernel/kernel-traffic.js';
import { followPort, type Link } from '../links.js';
import { Router, type PortOwner, type RouterOptions } from '../router.js';
import { tuneCompiler } from './compiler-flags.js';
import { deviceOptions, type WantedDevices } from './device-options.js';
import { ImpairedLinks } from './impaired-links.js';
import type { Logger } from './log.js';

/** A timer with a longer delay would fire at once. */
const MAX_DELAY = 2 ** 31 - 1;
/** A reload can add at least so many devices to those that the router started with. */
const SPARE_DEVICES = 64;

/** An interface that has a device. */
export interface DeviceLink extends Link {
  readonly port: OpenPort;
  readonly filter: KernelTrafficFilter;
}

export class Forwarder {
  readonly devices: DeviceSet;
  readonly router: Router;
  /** By the name of the interface. */
  readonly links = new Map<string, DeviceLink>();
  readonly impaired = new ImpairedLinks(this);
  /** Told after the interfaces were brought in line with their devices. */
  onDevices: (() => void) | undefined = undefined;
  /** Told of trouble with a device. A worker thread has no log of its own, and passes it on. */
  onWarning = (device: string, message: string): void => this.log.warn({ device }, message);
  private readonly addon = loadAddon();
  private readonly isFirst: boolean;
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerDue = Infinity;
  private tuned = false;

  constructor(
    config: RouterConfig,
    private readonly log: Logger,
    options: RouterOptions = {},
  ) {
    this.isFirst = !options.catchUp;
    const events: DeviceEvents = {
      wake: () => this.wake(),
      rest: () => this.rest(),
      warn: (device, message) => this.onWarning(device, message),
    };
    this.devices = new DeviceSet(deviceOptions(config, this.isFirst), events, SPARE_DEVICES);
    const portOwner: PortOwner = {
      portFor: (settings) => this.portFor(settings),
      added: (link) => link.port && this.followDevice(this.connect(link)),
      removed: (link) => link.port && this.disconnect(link.settings.name),
    };
    this.router = new Router(config, this.devices.pool, this.devices.ports, { ...options, portOwner });
    this.router.onLog = (level, message) => log[level](message);
    this.router.telemetry.clock = () => Math.round((performance.timeOrigin + performance.now()) * 1000);
    const connected = [...this.router.links.values()]
      .filter(({ port }) => port)
      .map((link) => this.connect(link));
    this.devices.attach(connected.map(({ filter }) => filter.entry));
    this.devices.onChange(() => this.act(() => this.followDevices()));
    this.act(() => this.followDevices());
  }

  /** Runs something that may send frames or set timers, outside the arrival of frames. */
  act<T>(action: () => T): T {
    this.wake();
    try {
      return action();
    } finally {
      this.rest();
    }
  }

  /** Takes a frame that another thread received, unless its interface has been removed since. */
  inject(dev: string, frame: Uint8Array): void {
    const { pool, state } = this.router.engine;
    this.act(() => {
      const start = pool.store(frame);
      if (start !== NO_ROOM)
        state.interfaces.get(dev)?.receive(start, start + frame.length, start - HEADROOM);
    });
  }

  /** Has the port of this interface hand the router's frames to `handler`. */
  setInput(dev: string, handler: FrameHandler): void {
    const { port, filter } = mustGet(this.links, dev);
    filter.next = handler;
    port.attach(filter.entry);
  }

  /** Has the port of this interface leave packets for these addresses to the kernel. */
  leaveToKernel(dev: string, addresses: readonly Address[]): void {
    const { port, filter } = mustGet(this.links, dev);
    filter.set(addresses);
    port.attach(filter.entry);
  }

  /** Opens those that are not open yet. The router takes no notice of them until their interfaces are added. */
  async openDevices(wanted: WantedDevices): Promise<void> {
    for (const options of deviceOptions(wanted, this.isFirst))
      if (!this.openPort(options.device)) await this.devices.add(options);
  }

  /** Closes the devices that no interface has, and the AF_XDP sockets of those that now carry VLAN tags. */
  async closeUnusedDevices(): Promise<void> {
    const interfaces = [...this.router.links.values()].map(({ settings }) => settings);
    const used = deviceOptions({ interfaces, workers: this.router.config.workers }, this.isFirst);
    const close = async (port: OpenPort) => {
      const options = used.find(({ device }) => device === port.options.device);
      if (!options) await this.devices.remove(port);
      else if (options.unsafeForXdp && port instanceof DevicePort) await port.leaveXdp(options.unsafeForXdp);
    };
    await Promise.all(this.act(() => this.devices.ports.map(close)));
  }

  stop(): void {
    this.router.stop();
    this.impaired.stop();
    clearTimeout(this.timer);
    this.timerDue = -Infinity;
    this.devices.flush();
    this.devices.close();
  }

  private wake(): void {
    this.router.advance(this.addon.milliseconds());
  }

  /** Sends what is queued, and sleeps no longer than until the router's next deadline. */
  private rest(): void {
    this.devices.flush();
    if (!this.tuned) this.tuneOnceForwarding();
    const { deadline } = this.router;
    if (deadline >= this.timerDue) return;
    clearTimeout(this.timer);
    this.timerDue = deadline;
    this.timer = setTimeout(
      () => {
        this.timerDue = Infinity;
        this.devices.serve();
      },
      Math.min(deadline - this.router.engine.now, MAX_DELAY),
    );
  }

  /** No sooner, because the tuning also makes the routing protocols several times as dear to compile. */
  private tuneOnceForwarding(): void {
    const { sent, originated } = this.router.engine.totals;
    this.tuned = sent > originated;
    if (this.tuned) tuneCompiler();
  }

  private openPort(device: string): OpenPort | undefined {
    return this.devices.ports.find(({ options }) => options.device === device);
  }

  private portFor({ device }: InterfaceConfig): OpenPort {
    const port = this.openPort(device);
    if (!port) throw new Error(`${device} has not been opened`);
    return port;
  }

  private connect({ settings, iface }: Link): DeviceLink {
    const port = this.portFor(settings);
    const link = { settings, iface, port, filter: new KernelTrafficFilter(this.router.engine, iface) };
    this.links.set(settings.name, link);
    port.attach(link.filter.entry);
    return link;
  }

  private disconnect(dev: string): void {
    const { port } = mustGet(this.links, dev);
    this.impaired.remove(dev);
    this.links.delete(dev);
    // If the interface was renamed, its successor has the port.
    const successor = [...this.links.values()].find((link) => link.port === port);
    port.attach(successor?.filter.entry ?? NOBODY);
  }

  private followDevices(): void {
    for (const link of this.links.values()) this.followDevice(link);
    this.onDevices?.();
  }

  /** Brings an interface in line with its device, which may have gone down, changed, or been made anew. */
  private followDevice({ iface, port }: DeviceLink): void {
    const { router } = this;
    const before = port.device?.index;
    try {
      port.refresh();
    } catch (error) {
      this.log.error({ interface: iface.name }, messageOf(error));
    }
    if (port.device) followPort(router.config.name, router.links, iface.name, port);
    if (port.up !== iface.up) this.log.info({ interface: iface.name }, port.up ? 'link up' : 'link down');
    if (port.device?.index !== before) router.setLink(iface, false);
    router.setLink(iface, port.up);
  }
}
