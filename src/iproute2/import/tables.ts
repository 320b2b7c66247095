// Selects the routes to import, after the kernel's own routes have been read as addresses.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import {
  contains,
  formatPrefix,
  isLinkLocal,
  isUnicast,
  prefixOf,
  samePrefix,
  versionOf,
  widthOf,
} from '../../wire/address.js';
import { LAST_METRIC } from '../export/links.js';
import type { Kernel } from './kernel.js';
import type { Route } from './route.js';

/** A listing has no addresses, but each shows as a `local` route or as the `src` of its subnet. */
function recoverAddresses(kernel: Kernel, routes: readonly Route[]): void {
  const subnets = routes.filter(({ automatic, type }) => automatic && type === undefined);
  for (const route of routes) {
    const { line, prefix, hops, type, table, source } = route;
    const dev = hops.at(0)?.dev;
    const isHost = prefix.length === widthOf(prefix.address);
    const isSubnet = route.automatic && type === undefined;
    const address =
      isHost && (type === 'local' || (isSubnet && source === undefined))
        ? prefix.address
        : isSubnet
          ? source
          : undefined;
    if (dev === undefined || hops[0].encap || !(isSubnet || type === 'local')) continue;
    const device = kernel.device(dev, line);
    if (table !== 'local' && table !== MAIN_TABLE) device.table ??= table;
    if (address === undefined || !isUnicast(address) || isLinkLocal(address)) continue;
    const subnet = subnets.find((own) => own.hops.at(0)?.dev === dev && contains(own.prefix, address));
    if (!device.addresses.some((own) => own.address === address))
      device.addresses.push({ address, length: (subnet?.prefix ?? prefix).length });
  }
}

function isImplied(kernel: Kernel, { prefix, type, automatic, hops, metric }: Route): boolean {
  // A SID may be a route of type local too.
  if (hops.at(0)?.encap?.type === 'seg6local') return false;
  if (type === 'local' || type === 'broadcast' || type === 'anycast' || type === 'multicast') return true;
  if (metric === LAST_METRIC && type === 'unreachable') return true;
  const addresses = kernel.devices.get(hops.at(0)?.dev ?? '')?.addresses ?? [];
  const isOwnSubnet = addresses.some(({ address, length }) => samePrefix(prefixOf(address, length), prefix));
  return (
    isLinkLocal(prefix.address) || formatPrefix(prefix) === 'ff00::/8' || (automatic === true && isOwnSubnet)
  );
}

/** For each prefix of each table, the route with the lowest metric, in the order of the input. */
export function activeRoutes(kernel: Kernel): Route[] {
  recoverAddresses(kernel, [...kernel.routes.values()].flat());
  const metricOf = ({ metric, prefix }: Route) => metric ?? (versionOf(prefix.address) === 6 ? 1024 : 0);
  return [...kernel.routes.values()].flatMap((rivals) => {
    const [best, ...others] = rivals
      .filter((route) => !isImplied(kernel, route))
      .sort((a, b) => metricOf(a) - metricOf(b));
    for (const { line } of others)
      kernel.warn(
        line,
        `left out: the route of line ${best.line} takes precedence, and srv6d keeps one route per prefix`,
      );
    return best ? [{ ...best, table: kernel.tableName(best.table) }] : [];
  });
}
