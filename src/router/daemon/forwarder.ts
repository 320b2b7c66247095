// A router on real devices and the real clock. Each forwarding thread has one.
import { messageOf } from '../../base/errors.js';
import { mustGet } from '../../base/must-get.js';
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import type { DeviceOptions } from '../../ports/device-port.js';
import { DeviceSet } from '../../ports/device-set.js';
import { loadAddon } from '../../ports/native.js';
import type { Address } from '../../wire/address.js';
import { HEADROOM, NO_ROOM, type FrameHandler } from '../../wire/frame-pool.js';
import { KernelTrafficFilter } from '../kernel/kernel-traffic.js';
import { deviceInterfaces, followPort } from '../links.js';
import { Router, type RouterOptions } from '../router.js';
import { tuneCompiler } from './compiler-flags.js';
import { ImpairedLinks } from './impaired-links.js';
import type { Logger } from './log.js';

/** A timer with a longer delay would fire at once. */
const MAX_DELAY = 2 ** 31 - 1;

function unsafeForXdp(
  { interfaces, workers }: RouterConfig,
  { name, policy, bridge }: InterfaceConfig,
): string | undefined {
  if (workers > 1) return 'it would give all frames to one of the workers';
  const tagged = (policy ?? bridge) !== undefined || interfaces.some(({ parent }) => parent === name);
  return tagged ? 'it loses VLAN tags that the sender offloaded to its NIC' : undefined;
}

function deviceOptions(config: RouterConfig, first: boolean): DeviceOptions[] {
  return deviceInterfaces(config).map((iface) => ({
    driver: iface.driver,
    device: iface.device,
    mtu: iface.mtu,
    thread: config.workers === 1 ? undefined : first ? 'first' : 'other',
    unsafeForXdp: unsafeForXdp(config, iface),
  }));
}

export class Forwarder {
  readonly devices: DeviceSet;
  readonly router: Router;
  readonly impaired = new ImpairedLinks(this);
  /** Told after the interfaces were brought in line with their devices. */
  onDevices: (() => void) | undefined = undefined;
  /** Told of trouble with a device. A worker thread has no log of its own, and passes it on. */
  onWarning = (device: string, message: string): void => this.log.warn({ device }, message);
  private readonly addon = loadAddon();
  /** One for each port. */
  private readonly kernelFilters: readonly KernelTrafficFilter[];
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerDue = Infinity;
  private tuned = false;

  constructor(
    config: RouterConfig,
    private readonly log: Logger,
    options: RouterOptions = {},
  ) {
    this.devices = new DeviceSet(deviceOptions(config, !options.catchUp), {
      wake: () => this.wake(),
      rest: () => this.rest(),
      warn: (device, message) => this.onWarning(device, message),
    });
    this.router = new Router(config, this.devices.pool, this.devices.ports, options);
    this.router.onLog = (level, message) => log[level](message);
    const { engine, telemetry } = this.router;
    telemetry.clock = () => Math.round((performance.timeOrigin + performance.now()) * 1000);
    this.kernelFilters = deviceInterfaces(config).map(
      ({ name }) => new KernelTrafficFilter(engine, mustGet(engine.state.interfaces, name)),
    );
    this.devices.attach(this.kernelFilters.map(({ entry }) => entry));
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

  /** Takes a frame that another thread received. */
  inject(iface: string, frame: Uint8Array): void {
    const { engine } = this.router;
    this.act(() => {
      const start = engine.pool.store(frame);
      if (start !== NO_ROOM)
        mustGet(engine.state.interfaces, iface).receive(start, start + frame.length, start - HEADROOM);
    });
  }

  /** Has the port of this index hand the router's frames to `handler`. */
  setInput(port: number, handler: FrameHandler): void {
    this.kernelFilters[port].next = handler;
    this.devices.ports[port].attach(this.kernelFilters[port].entry);
  }

  /** Has the port of this index leave packets for these addresses to the kernel. */
  leaveToKernel(port: number, addresses: readonly Address[]): void {
    this.kernelFilters[port].set(addresses);
    this.devices.ports[port].attach(this.kernelFilters[port].entry);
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

  /** Brings each interface in line with its device, which may have gone down, changed, or been made anew. */
  private followDevices(): void {
    const { router } = this;
    deviceInterfaces(router.config).forEach((settings, i) => {
      const port = this.devices.ports[i];
      const iface = mustGet(router.engine.state.interfaces, settings.name);
      const before = port.device?.index;
      try {
        port.refresh();
      } catch (error) {
        this.log.error({ interface: iface.name }, messageOf(error));
      }
      if (port.device) followPort(router.engine, router.config, settings, port);
      if (port.up !== iface.up) this.log.info({ interface: iface.name }, port.up ? 'link up' : 'link down');
      if (port.device?.index !== before) router.setLink(iface, false);
      router.setLink(iface, port.up);
    });
    this.onDevices?.();
  }
}
