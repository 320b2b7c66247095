// Keeps the kernel from forwarding or answering the router's frames, and says what to do where it cannot.
import type { InterfaceConfig } from '../../config/router/types.js';
import { Guard } from '../../ports/guard/guard.js';
import { readKernelStack, type KernelStack } from '../../ports/guard/kernel-stack.js';
import { guardTable } from '../../ports/guard/table.js';
import { loadAddon } from '../../ports/native.js';
import { whyNoGuard } from '../../ports/open-errors.js';
import type { GuardState } from '../../ports/port.js';
import { formatAddress, isLinkLocal, type Address } from '../../wire/address.js';
import { formatMac, readMac, sameMac, ZERO_MAC } from '../../wire/ethernet.js';
import type { DeviceLink } from '../daemon/forwarder.js';
import type { Logger } from '../daemon/log.js';
import { derivedMac } from '../links.js';
import type { Router } from '../router.js';
import { KernelOverlap, type KernelHazard, type RouterLink } from './shared-addresses.js';

interface Post {
  readonly link: DeviceLink;
  readonly guard: Guard;
  /** The warnings that still hold, so that each is logged once. */
  warnings: readonly string[];
}

export class KernelGuards {
  private readonly addon = loadAddon();
  private readonly watch = this.addon.watchAddresses();
  private posts: readonly Post[];
  /** One `followRouter` waits for the one before it. */
  private following = Promise.resolve();
  private closed = false;
  private seen = '';

  constructor(
    private readonly router: Router,
    private readonly links: ReadonlyMap<string, DeviceLink>,
    private readonly log: Logger,
    /** Told, for an interface, of the addresses whose packets the router should leave alone. */
    private readonly leaveToKernel: (dev: string, addresses: readonly Address[]) => void,
  ) {
    this.posts = this.newPosts([]);
    this.addon.whenReady(this.watch, () => this.update());
  }

  /** Call it when a device may have changed. The kernel's addresses and settings are followed without a call. */
  update(): void {
    if (this.posts.length === 0) return;
    const kernel = readKernelStack();
    this.seen = this.routerAddresses();
    for (const post of this.posts) if (this.isCurrent(post)) this.updatePost(post, kernel);
  }

  /** Call it after a change of the configuration. Most leave the addresses alone, and then cost next to nothing. */
  followRouter(): Promise<void> {
    const follow = async () => {
      const moved = await this.movePosts();
      if (moved || this.routerAddresses() !== this.seen) this.update();
    };
    return (this.following = this.following.then(follow, follow));
  }

  close(): void {
    this.closed = true;
    for (const { guard } of this.posts) guard.close();
    this.posts = [];
    this.addon.close(this.watch);
  }

  private isCurrent({ link }: Post): boolean {
    return !this.closed && this.links.get(link.settings.name) === link;
  }

  /** On a TAP the kernel is the router's neighbor, and gets only what the router sends to it. */
  private newPosts(existing: readonly Post[]): Post[] {
    return [...this.links.values()]
      .filter((link) => link.settings.driver !== 'tap' && !existing.some((post) => post.link === link))
      .map((link) => ({ link, guard: new Guard(), warnings: [] }));
  }

  /** Follows the interfaces that were added and removed, without holding up packets. Returns whether there were any. */
  private async movePosts(): Promise<boolean> {
    const added = this.closed ? [] : this.newPosts(this.posts);
    await Promise.all(added.map((post) => this.attach(post)));
    const all = [...this.posts, ...added];
    const gone = all.filter((post) => !this.isCurrent(post));
    this.posts = all.filter((post) => this.isCurrent(post));
    await Promise.all(gone.map(({ guard }) => guard.closeInBackground()));
    return added.length + gone.length > 0;
  }

  private async attach({ link, guard }: Post): Promise<void> {
    const found = this.overlapOn(link, readKernelStack());
    if (!found?.overlap.needsGuard) return;
    // After a failure, `updatePost` tries again and logs the reason.
    await guard.attachInBackground(found.index, guardTable(found.overlap.guardedLinks())).catch(() => {});
  }

  private overlapOn({ port, settings: { name, device } }: DeviceLink, kernel: KernelStack) {
    const mac = port.device ? readMac(port.device.mac, 0) : ZERO_MAC;
    // The loopback device has no MAC that would tell the router's frames from the machine's.
    if (!port.device || sameMac(mac, ZERO_MAC)) return undefined;
    return { index: port.device.index, overlap: new KernelOverlap(kernel, device, mac, this.linksOn(name)) };
  }

  private routerAddresses(): string {
    const { config, engine } = this.router;
    const interfaces = [...engine.state.interfaces.values()].map(
      ({ name, table, addresses }) =>
        `${name} ${table.name} ${addresses.map(({ address }) => address).join()}`,
    );
    return [config.loopback.join(), ...interfaces].join('\n');
  }

  private updatePost(post: Post, kernel: KernelStack): void {
    const { link, guard } = post;
    const { settings, port } = link;
    const { name, device } = settings;
    const found = this.overlapOn(link, kernel);
    if (!found) {
      port.guard = undefined;
      return guard.close();
    }
    const { index, overlap } = found;
    this.leaveToKernel(name, overlap.kernelOnly());
    const warnings = overlap
      .conflicts()
      .map(
        ({ address, text, device: holder }) =>
          `the kernel has the router's address ${formatAddress(address)} too, so both take packets for it; ` +
          `give the router another address, or run: ip address del ${text} dev ${holder}`,
      );
    let state: GuardState = 'unneeded';
    try {
      if (guard.isOn(index) || overlap.needsGuard) {
        guard.set(index, guardTable(overlap.guardedLinks()));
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
    return [...this.router.links.values()]
      .filter(({ settings }) => (settings.parent ?? settings.name) === parent)
      .map(({ settings: { vlan = 0 }, iface: { mac, table, circuit, addresses } }) => {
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
