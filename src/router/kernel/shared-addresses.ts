// Where the router and the kernel's own stack meet on one device: whose each address is, and what the kernel would do
// with the router's frames.
import type { KernelAddress, KernelStack } from '../../ports/guard/kernel-stack.js';
import { Claim, type GuardedLink } from '../../ports/guard/table.js';
import { formatAddress, isLinkLocal, versionOf, type Address, type IpVersion } from '../../wire/address.js';
import { formatMac, linkLocalOf, sameMac, type Mac } from '../../wire/ethernet.js';

/** One of the router's interfaces on the device. */
export interface RouterLink {
  readonly vlan: number;
  readonly mac: Mac;
  /** Those for which it answers ND and ARP. An L2 circuit has none. */
  readonly addresses: readonly Address[];
  /** All the router's addresses in the same table, but for link-local ones. */
  readonly answered: ReadonlySet<Address>;
  /** Those that the router passes on to the kernel by itself. */
  readonly relayed: readonly Address[];
  /** It is a VRF's or an L2 circuit, so the addresses of the machine's other devices mean something else there. */
  readonly isolated: boolean;
}

export interface KernelHazard {
  readonly harm: string;
  /** A shell command, if there is one that leaves the machine its own use of the device. */
  readonly command?: string;
}

function sysctl(version: IpVersion, device: string, key: string, value: number): string {
  const parts = ['net', `ipv${version}`, 'conf', device, key];
  return `sysctl -w ${parts.join(device.includes('.') ? '/' : '.')}=${value}`;
}

export class KernelOverlap {
  /** The kernel's addresses on the device, and on those that share its MAC, such as its VLANs or its bridge. */
  private readonly near: readonly KernelAddress[];
  private readonly far: readonly KernelAddress[];
  private readonly sharesMac: boolean;

  constructor(
    private readonly kernel: KernelStack,
    private readonly device: string,
    mac: Mac,
    private readonly links: readonly RouterLink[],
  ) {
    const macs = new Set([mac, ...links.map((link) => link.mac)].map(formatMac));
    const isNear = (own: KernelAddress) => own.device === device || macs.has(formatMac(own.mac));
    this.near = kernel.addresses.filter(isNear);
    this.far = kernel.addresses.filter((own) => !isNear(own) && !isLinkLocal(own.address));
    this.sharesMac = links.some((link) => sameMac(link.mac, mac));
  }

  /** A machine with addresses may start to forward at any time. A lab's bare namespace is spared the guard's cost. */
  get needsGuard(): boolean {
    return (this.sharesMac && this.near.length + this.far.length > 0) || this.hazards().length > 0;
  }

  guardedLinks(): GuardedLink[] {
    return this.links.map((link) => ({ ...link, claims: this.claimsOn(link) }));
  }

  /** What the kernel does while there is no guard. */
  hazards(): KernelHazard[] {
    const { kernel, device } = this;
    const devices = [...new Set([device, ...this.near.map((own) => own.device)])];
    const hazards = this.sharesMac ? devices.flatMap((name) => this.routingHazards(name)) : [];
    const ownsFar = this.far.find(({ address }) => versionOf(address) === 4 && this.resolves(address));
    const arpSetting = (key: string) => Math.max(...[device, 'all'].map((at) => kernel.setting(4, at, key)));
    if (ownsFar && arpSetting('arp_ignore') === 0) {
      const harm = `answers ARP for ${formatAddress(ownsFar.address)}, which it has on ${ownsFar.device}`;
      hazards.push({ harm, command: sysctl(4, device, 'arp_ignore', 1) });
    }
    for (const at of [device, 'all'].filter((name) => kernel.setting(4, name, 'proxy_arp') !== 0))
      hazards.push({ harm: 'answers ARP as a proxy', command: sysctl(4, at, 'proxy_arp', 0) });
    return hazards;
  }

  /** Addresses that both have on the link. Two stacks that derive theirs from one MAC are not at fault. */
  conflicts(): KernelAddress[] {
    return this.near.filter(({ address, mac }) => this.resolves(address) && address !== linkLocalOf(mac));
  }

  /** The kernel's own addresses on the device, whose packets the router would take for transit traffic. */
  kernelOnly(): Address[] {
    const link = this.links.find(({ vlan, addresses }) => vlan === 0 && addresses.length > 0);
    if (!link) return [];
    return this.near
      .filter(({ device, mac }) => device === this.device && sameMac(mac, link.mac))
      .map(({ address }) => address)
      .filter((address) => !isLinkLocal(address) && !link.answered.has(address));
  }

  private resolves(address: Address): boolean {
    return this.links.some(({ addresses }) => addresses.includes(address));
  }

  private routingHazards(device: string): KernelHazard[] {
    const { kernel } = this;
    const hazards: KernelHazard[] = [];
    if (kernel.setting(4, device, 'forwarding') !== 0) {
      const harm = "forwards the router's IPv4 packets by its own routes, without encapsulation";
      hazards.push({ harm, command: sysctl(4, device, 'forwarding', 0) });
    }
    // The hop limit is there, and above 0, wherever the device has IPv6 at all.
    if (kernel.setting(6, device, 'hop_limit') === 0 || kernel.setting(6, device, 'disable_ipv6') !== 0)
      return hazards;
    const sources = [...this.near, ...this.far].filter(({ address }) => versionOf(address) === 6);
    const forwards = kernel.setting(6, 'all', 'forwarding') !== 0;
    if (!forwards && sources.length === 0) return hazards;
    const inUse = sources.some((own) => own.device === device && !isLinkLocal(own.address));
    hazards.push({
      harm: forwards
        ? "forwards the router's IPv6 packets by its own routes"
        : "answers the router's IPv6 packets with errors and second replies",
      command: inUse ? undefined : sysctl(6, device, 'disable_ipv6', 1),
    });
    return hazards;
  }

  private claimsOn({ mac, addresses, answered, relayed, isolated }: RouterLink): Map<Address, number> {
    const claims = new Map<Address, number>();
    const far = isolated ? [] : this.far.filter(({ address }) => !relayed.includes(address));
    for (const { address } of [...this.near, ...far])
      claims.set(address, Claim.Kernel | (answered.has(address) ? Claim.Router : 0));
    for (const address of addresses) {
      // The machine may be managed by this address at another MAC, and must not lose it to the router.
      const contested = this.near.some((own) => own.address === address && !sameMac(own.mac, mac));
      claims.set(
        address,
        contested ? Claim.Kernel : (claims.get(address) ?? 0) | Claim.Router | Claim.Resolved,
      );
    }
    return claims;
  }
}
