// Finds the device of a next hop that has no `dev`, and is in the subnet of none of the input's addresses.
import {
  contains,
  formatAddress,
  isLinkLocal,
  versionOf,
  type Address,
  type Prefix,
} from '../../wire/address.js';
import type { Kernel } from './kernel.js';
import type { Route } from './route.js';

const PLACEHOLDER = 'unknown0';

export class NextHopDevices {
  private readonly subnets: Prefix[];
  /** The routes without a gateway, the longest first. */
  private readonly onLink: Route[];
  private readonly found = new Map<Address, string | undefined>();
  private readonly hasSrv6: boolean;

  constructor(
    private readonly kernel: Kernel,
    routes: readonly Route[],
  ) {
    this.subnets = [...kernel.devices].flatMap(([name, { addresses }]) =>
      kernel.isVirtual(name) ? [] : addresses,
    );
    this.onLink = routes
      .filter(
        ({ hops: [hop], type }) => !type && hop?.dev !== undefined && hop.via === undefined && !hop.encap,
      )
      .sort((a, b) => b.prefix.length - a.prefix.length);
    this.hasSrv6 = routes.some(({ hops }) => hops.some(({ encap }) => encap));
  }

  /** Nothing if the router file finds the device by itself, or should report that there is none. */
  deviceOf(via: Address, line: number): string | undefined {
    if (!this.found.has(via)) this.found.set(via, this.search(via, line));
    return this.found.get(via);
  }

  private search(via: Address, line: number): string | undefined {
    if (isLinkLocal(via) || this.subnets.some((own) => contains(own, via))) return undefined;
    const route = this.onLink.find(({ prefix }) => contains(prefix, via));
    if (route) return route.hops[0].dev;
    // A script that only adds SRv6 to a machine relies on addresses that it does not show.
    if (!this.hasSrv6 || this.subnets.some(({ address }) => versionOf(address) === versionOf(via)))
      return undefined;
    this.kernel.warn(
      line,
      `the input does not show which interface ${formatAddress(via)} is on, so ${PLACEHOLDER} is used as a placeholder; ` +
        'change "dev", or add the line: ip address add ADDRESS/LENGTH dev DEVICE',
    );
    return PLACEHOLDER;
  }
}
