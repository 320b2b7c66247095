// Keeps the kernel from forwarding or answering the router's frames, and says what to do where it cannot.
import { mustGet } from '../../base/must-get.js';
import type { InterfaceConfig } from '../../config/router/types.js';
import type { DeviceSet } from '../../ports/device-set.js';
import { Guard } from '../../ports/guard/guard.js';
import { readKernelStack, type KernelStack } from '../../ports/guard/kernel-stack.js';
import { guardTable } from '../../ports/guard/table.js';
import { loadAddon } from '../../ports/native.js';
import { whyNoGuard } from '../../ports/open-errors.js';
import type { GuardState } from '../../ports/port.js';
import { formatAddress, isLinkLocal, type Address } from '../../wire/address.js';
import { formatMac, readMac, sameMac, ZERO_MAC } from '../../wire/ethernet.js';
import type { Logger } from '../daemon/log.js';
import { derivedMac, deviceInterfaces } from '../links.js';
import type { Router } from '../router.js';
import { KernelOverlap, type KernelHazard, type RouterLink } from './shared-addresses.js';

interface Post {
  readonly settings: InterfaceConfig;
  readonly port: DeviceSet['ports'][number];
  readonly index: number;
  readonly guard: Guard;
  /** The warnings that still hold, so that each is logged once. */
  warnings: readonly string[];
}

export class KernelGuards {
  private readonly addon = loadAddon();
  private readonly watch = this.addon.watchAddresses();
  private posts: readonly Post[];
  private seen = '';

  constructor(
    private readonly router: Router,
    devices: DeviceSet,
    private readonly log: Logger,
    /** Told, for the port of an index, of the addresses whose packets the router should leave alone. */
    private readonly leaveToKernel: (port: number, addresses: readonly Address[]) => void,
  ) {
    // On a TAP the kernel is the router's neighbor, and gets only what the router sends to it.
    this.posts = deviceInterfaces(router.config)
      .map((settings, i) => ({
        settings,
        port: devices.ports[i],
        index: i,
        guard: new Guard(),
        warnings: [],
      }))
      .filter(({ settings }) => settings.driver !== 'tap');
    this.addon.whenReady(this.watch, () => this.update());
  }

  /** Call it when a device may have changed. The kernel's addresses and settings are followed without a call. */
  update(): void {
    if (this.posts.length === 0) return;
    const kernel = readKernelStack();
    this.seen = this.routerAddresses();
    for (const post of this.posts) this.updatePost(post, kernel);
  }

  /** Call it after a change of the configuration. Most leave the addresses alone, and then cost next to nothing. */
  followRouter(): void {
    if (this.routerAddresses() !== this.seen) this.update();
  }

  close(): void {
    for (const { guard } of this.posts) guard.close();
    this.posts = [];
    this.addon.close(this.watch);
  }

  private routerAddresses(): string {
    const { config, engine } = this.router;
    const interfaces = [...engine.state.interfaces.values()].map(
      ({ table, addresses }) => `${table.name} ${addresses.map(({ address }) => address).join()}`,
    );
    return [config.loopback.join(), ...interfaces].join('\n');
  }

  private updatePost(post: Post, kernel: KernelStack): void {
    const { settings, port, guard } = post;
    const { name, device } = settings;
    const mac = port.device ? readMac(port.device.mac, 0) : ZERO_MAC;
    // The loopback device has no MAC that would tell the router's frames from the machine's.
    if (!port.device || sameMac(mac, ZERO_MAC)) {
      port.guard = undefined;
      return guard.close();
    }
    const overlap = new KernelOverlap(kernel, device, mac, this.linksOn(name));
    this.leaveToKernel(post.index, overlap.kernelOnly());
    const warnings = overlap
      .conflicts()
      .map(
        ({ address, text, device: holder }) =>
          `the kernel has the router's address ${formatAddress(address)} too, so both take packets for it; ` +
          `give the router another address, or run: ip address del ${text} dev ${holder}`,
      );
    let state: GuardState = 'unneeded';
    try {
      if (guard.isOn(port.device.index) || overlap.needsGuard) {
        guard.set(port.device.index, guardTable(overlap.guardedLinks()));
        state = 'on';
      } else {
        guard.close();
      }
    } catch (error) {
      const hazards = overlap.hazards();
      if (hazards.length > 0) {
        state = 'missing';
        warnings.push(this.describe(settings, hazards, whyNoGuard(error)));
      }
    }
    if (state === 'on' && port.guard !== 'on')
      this.log.info({ interface: name }, `the kernel no longer gets the router's frames on ${device}`);
    for (const warning of warnings)
      if (!post.warnings.includes(warning)) this.log.warn({ interface: name, device }, warning);
    port.guard = state;
    post.warnings = warnings;
  }

  private describe({ name, device }: InterfaceConfig, hazards: readonly KernelHazard[], why: string): string {
    const harms = [...new Set(hazards.map(({ harm }) => harm))].join(', and ');
    const commands = hazards.flatMap(({ command }) => command ?? []);
    const mac = formatMac(derivedMac(this.router.config.name, name));
    const remedies = [
      ...(commands.length < hazards.length ? [`set "mac: ${mac}" on interface ${name}`] : []),
      ...(commands.length > 0 ? [`run: ${commands.join(' && ')}`] : []),
    ];
    return `on ${device} the kernel ${harms}. srv6d cannot prevent that (${why}). To stop it, ${remedies.join(', and ')}`;
  }

  /** The interface of this name, and its sub-interfaces. */
  private linksOn(parent: string): RouterLink[] {
    const { config, engine } = this.router;
    const loopbacks = config.loopback;
    const byTable = new Map([[engine.main, new Set(loopbacks)]]);
    for (const { table, addresses } of engine.state.interfaces.values()) {
      const own = byTable.get(table) ?? new Set();
      for (const { address } of addresses) if (!isLinkLocal(address)) own.add(address);
      byTable.set(table, own);
    }
    return config.interfaces
      .filter((settings) => (settings.parent ?? settings.name) === parent)
      .map(({ name, vlan = 0 }) => {
        const { mac, table, circuit, addresses } = mustGet(engine.state.interfaces, name);
        return {
          vlan,
          mac,
          isolated: circuit !== undefined || table !== engine.main,
          addresses: circuit ? [] : addresses.map(({ address }) => address),
          answered: (circuit ? undefined : byTable.get(table)) ?? new Set(),
          relayed: config.host ? loopbacks : [],
        };
      });
  }
}
