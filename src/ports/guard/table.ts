// What a guard knows of its device: `struct guard_entry` of native-bindings/guard.h.
import { addressBytes, versionOf, type Address } from '../../wire/address.js';
import { macBytes, type Mac } from '../../wire/ethernet.js';

export const enum Claim {
  /** The kernel takes packets for the address. */
  Kernel = 1,
  /** The router answers pings to it. */
  Router = 2,
  /** The router answers ND or ARP for it. */
  Resolved = 4,
}

/** One of the router's interfaces on the device. Packets for its MAC reach the kernel only by a claim. */
export interface GuardedLink {
  /** 0 for untagged frames. */
  readonly vlan: number;
  readonly mac: Mac;
  readonly claims: ReadonlyMap<Address, number>;
}

const enum Kind {
  Mac,
  Ipv4,
  Ipv6,
}

const enum Entry {
  Address = 4,
  Flags = 20,
  Length = 24,
}

export function guardTable(links: readonly GuardedLink[]): ArrayBuffer {
  const table = new ArrayBuffer(Entry.Length * links.reduce((sum, { claims }) => sum + 1 + claims.size, 0));
  let at = 0;
  const add = (vlan: number, kind: Kind, address: Buffer, flags: number) => {
    new Uint16Array(table, at).set([vlan, kind]);
    new Uint8Array(table, at + Entry.Address).set(address);
    new Uint32Array(table, at + Entry.Flags).set([flags]);
    at += Entry.Length;
  };
  for (const { vlan, mac, claims } of links) {
    add(vlan, Kind.Mac, macBytes(mac), Claim.Router);
    for (const [address, flags] of claims)
      add(vlan, versionOf(address) === 4 ? Kind.Ipv4 : Kind.Ipv6, addressBytes(address), flags);
  }
  return table;
}
