// Chooses the loopback addresses of an imported router, including its tunnel source.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import {
  formatAddress,
  isLinkLocal,
  isUnicast,
  parseAddress,
  versionOf,
  type Address,
} from '../../wire/address.js';
import type { Kernel } from './kernel.js';

const PLACEHOLDER = parseAddress('2001:db8::1');

/** Its first address is the source of tunnels. `firstTunnel` is the line of one that needs a source. */
export function loopbackOf(kernel: Kernel, firstTunnel: number | undefined): Address[] {
  const inMain = [...kernel.devices]
    .filter(([name]) => kernel.tableOf(name) === MAIN_TABLE)
    .flatMap(([name, { addresses }]) =>
      addresses.map(({ address }) => ({ address, virtual: kernel.isVirtual(name) })),
    )
    .filter(({ address }) => isUnicast(address) && !isLinkLocal(address));
  const own = inMain.filter(({ virtual }) => virtual).map(({ address }) => address);
  if (kernel.tunnelSource !== undefined) return [...new Set([kernel.tunnelSource, ...own])];
  if (firstTunnel === undefined || inMain.some(({ address }) => versionOf(address) === 6)) return own;
  const remedy = 'change "loopback", or add the line: ip sr tunsrc set ADDRESS';
  kernel.warn(
    firstTunnel,
    `the input has no source for tunnels, so ${formatAddress(PLACEHOLDER)} is used as a placeholder; ${remedy}`,
  );
  return [PLACEHOLDER, ...own];
}
