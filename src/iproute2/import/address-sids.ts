// With `seg6_enabled`, Linux processes an SRH at any of its own addresses (ipv6_srh_rcv in net/ipv6/exthdrs.c).
// It advances to the next segment, or decapsulates at the last one. In srv6d, that takes an End SID with USD.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { isLinkLocal, isUnicast, versionOf, type Address } from '../../wire/address.js';
import type { Kernel } from './kernel.js';

/** The addresses that act as SIDs, and the line that makes them so. */
export function addressSids(
  kernel: Kernel,
  interfaces: readonly string[],
): { address: Address; line: number }[] {
  const all = kernel.seg6Enabled.get('all');
  const enabled = [...kernel.seg6Enabled].filter(
    ([name, { on }]) => on && name !== 'default' && name !== 'lo',
  );
  const owned = [...kernel.devices].flatMap(([name, { addresses }]) =>
    addresses
      .filter(({ address }) => versionOf(address) === 6 && isUnicast(address) && !isLinkLocal(address))
      .map(({ address }) => ({ address, table: kernel.tableOf(name) })),
  );
  if (enabled.length === 0 || owned.length === 0) return [];
  const isOn = (name: string) => (kernel.seg6Enabled.get(name) ?? kernel.seg6Enabled.get('*'))?.on === true;
  const { line } = all ?? enabled[0][1];
  const hasIngress = enabled.some(([name]) => name !== 'all' && !kernel.isVirtual(name));
  if (!isOn('all') || !hasIngress) {
    const missing = isOn('all') ? 'any interface' : 'the device "all"';
    kernel.warn(
      line,
      `the router's addresses do not become End SIDs, because seg6_enabled is not set for ${missing} as well`,
    );
    return [];
  }
  const closed = interfaces.filter((name) => !isOn(name) && kernel.tableOf(name) === MAIN_TABLE);
  if (closed.length > 0)
    kernel.warn(
      line,
      `seg6_enabled is not set on ${closed.slice(0, 20).join(', ')}, but srv6d processes an SRH for the router's addresses there too`,
    );
  if (owned.some(({ table }) => table !== MAIN_TABLE))
    kernel.warn(
      line,
      'the addresses in a VRF do not become End SIDs, because srv6d has SIDs only in table main',
    );
  const inMain = owned.filter(({ table }) => table === MAIN_TABLE).map(({ address }) => address);
  return [...new Set(inMain)].map((address) => ({ address, line }));
}
