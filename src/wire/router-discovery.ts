// Router Solicitation and Advertisement (RFC 4861 §4.1, §4.2), with preferences (RFC 4191) and DNS servers (RFC 8106).
import { addressBytes, type Address, type Prefix } from './address.js';
import { macBytes, type Mac } from './ethernet.js';
import { buildIcmp, Icmp, Icmp6Type } from './icmp.js';
import { DEFAULT_HOP_LIMIT, Ip6 } from './ipv6.js';
import { groupsOf, join, uint } from './message-reader.js';
import { ALL_NODES, ND_HOP_LIMIT, NdOption, readMacOption } from './nd.js';

export const PREFERENCES = ['low', 'medium', 'high'] as const;
export type Preference = (typeof PREFERENCES)[number];

const PREFERENCE_BITS: Record<Preference, number> = { low: 0x18, medium: 0, high: 0x08 };

const enum Flag {
  Managed = 0x80,
  Other = 0x40,
  OnLink = 0x80,
  Autonomous = 0x40,
}

/** All lifetimes are in seconds. This one never ends. */
export const INFINITE_LIFETIME = 0xffffffff;

export interface PrefixInformation {
  readonly prefix: Prefix;
  readonly onLink: boolean;
  readonly autonomous: boolean;
  readonly validLifetime: number;
  readonly preferredLifetime: number;
}

export interface RouterAdvertisement {
  readonly mac: Mac;
  readonly lifetime: number;
  readonly preference: Preference;
  readonly managed: boolean;
  readonly other: boolean;
  readonly mtu?: number;
  readonly prefixes: readonly PrefixInformation[];
  readonly dns: readonly { readonly servers: readonly Address[]; readonly lifetime: number }[];
}

/** Returns nothing for a message that fails the checks of RFC 4861 §6.1.1 on its own bytes. */
export function parseRouterSolicitation(icmp: Buffer): { mac?: Mac } | undefined {
  return icmp[Icmp.Code] === 0 ? readMacOption(icmp, Icmp.Length, NdOption.SourceMac) : undefined;
}

function option(type: NdOption, ...parts: readonly (Buffer | number)[]): Buffer {
  const body = join(...parts);
  return join(type, (body.length + 2) / 8, body);
}

function prefixOption({ prefix, onLink, autonomous, validLifetime, preferredLifetime }: PrefixInformation) {
  const flags = (onLink ? Flag.OnLink : 0) | (autonomous ? Flag.Autonomous : 0);
  const lifetimes = [uint(4, validLifetime), uint(4, preferredLifetime)];
  return option(
    NdOption.Prefix,
    prefix.length,
    flags,
    ...lifetimes,
    uint(4, 0),
    addressBytes(prefix.address),
  );
}

/** One packet to all nodes, or several that share out the options if they exceed the smallest MTU (§6.2.3). */
export function buildRouterAdvertisements(source: Address, message: RouterAdvertisement): Buffer[] {
  const { mac, lifetime, preference, managed, other, mtu, prefixes, dns } = message;
  // RFC 4191 §2.2: a router that is no default router has no preference.
  const flags =
    (managed ? Flag.Managed : 0) |
    (other ? Flag.Other : 0) |
    (lifetime > 0 ? PREFERENCE_BITS[preference] : 0);
  const common = join(
    // Reachable Time and Retrans Timer are left to the hosts.
    Buffer.alloc(8),
    option(NdOption.SourceMac, macBytes(mac)),
    mtu === undefined ? undefined : option(NdOption.Mtu, uint(2, 0), uint(4, mtu)),
  );
  const options = [
    ...prefixes.map(prefixOption),
    ...dns
      .filter(({ servers }) => servers.length > 0)
      .map((own) =>
        option(NdOption.Dns, uint(2, 0), uint(4, own.lifetime), ...own.servers.map(addressBytes)),
      ),
  ];
  const runs = groupsOf(options, Ip6.MinimumMtu - Ip6.Length - Icmp.Length - common.length);
  return (runs.length > 0 ? runs : [[]]).map((some) =>
    buildIcmp({
      source,
      destination: ALL_NODES,
      hopLimit: ND_HOP_LIMIT,
      type: Icmp6Type.RouterAdvertisement,
      value: join(DEFAULT_HOP_LIMIT, flags, uint(2, lifetime)).readUInt32BE(),
      body: join(common, ...some),
    }),
  );
}
