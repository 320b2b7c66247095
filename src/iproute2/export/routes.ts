// Routes, and SIDs, which are routes too.
import type { NextHopConfig, RouteConfig, RouterConfig, SidConfig } from '../../config/router/types.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { ownSidSpace } from '../../router/own-routes.js';
import { BEHAVIORS, describeBehavior } from '../../sid/behaviors.js';
import { csidLength, sidPrefix } from '../../sid/structure.js';
import {
  contains,
  formatAddress,
  formatPrefix,
  hostPrefix,
  isLinkLocal,
  parsePrefix,
  prefixOf,
  samePrefix,
  versionOf,
  widthOf,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import { sidFault } from '../kernel-limits.js';
import { LAST_METRIC } from './links.js';
import type { LinuxNames } from './names.js';
import { segmentWords, type Policies } from './policies.js';
import { familyOf, type Script } from './script.js';

/** Addresses that no packet has: the discard prefix (RFC 6666), and reserved IPv4 space. */
export const STAND_INS = { 6: parsePrefix('100::/64'), 4: parsePrefix('240.0.0.0/8') };
export const EVERYTHING = { 6: parsePrefix('::/0'), 4: parsePrefix('0.0.0.0/0') };

export class Routes {
  private readonly present = new Set<string>();
  private standIns = 0n;

  constructor(
    private readonly script: Script,
    private readonly names: LinuxNames,
    private readonly policies: Policies,
    private readonly config: RouterConfig,
  ) {}

  export(): void {
    const { config, names, script } = this;
    config.routes.forEach((route, i) => this.addRoute(route, i));
    config.sids.forEach((sid, i) => this.addSid(sid, i));
    for (const locator of ownSidSpace(config)) {
      const routed = this.present.has(`${MAIN_TABLE} ${formatPrefix(locator)}`);
      if (!routed && !this.isConnected(locator, MAIN_TABLE)) this.add(locator, MAIN_TABLE, '', 'blackhole');
    }
    for (const table of [...names.vrfs.keys()].filter((name) => name !== MAIN_TABLE)) {
      for (const all of Object.values(EVERYTHING)) {
        const route = `route add unreachable ${formatPrefix(all)}`;
        script.ip(familyOf(all.address), route, names.inTable(table), `metric ${LAST_METRIC}`);
      }
    }
  }

  private isConnected(prefix: Prefix, table: string): boolean {
    return this.config.interfaces.some(
      (iface) =>
        iface.table === table &&
        iface.addresses.some(({ address, length }) => samePrefix(prefixOf(address, length), prefix)),
    );
  }

  private add(prefix: Prefix, table: string, words: string, type?: string): void {
    // A route for an interface's own subnet must win over the kernel's, which has metric 0, or 256 in IPv6.
    const overrides = this.isConnected(prefix, table);
    const isIpv4 = versionOf(prefix.address) === 4;
    this.present.add(`${table} ${formatPrefix(prefix)}`);
    this.script.ip(
      familyOf(prefix.address),
      overrides && isIpv4 ? 'route prepend' : 'route add',
      type,
      formatPrefix(prefix),
      this.names.inTable(table),
      overrides && !isIpv4 && 'metric 1',
      words,
    );
  }

  private addRoute({ prefix, table, action }: RouteConfig, index: number): void {
    const version = versionOf(prefix.address);
    const omit = (reason: string) =>
      this.script.omit(['routes', index], reason, `route ${formatPrefix(prefix)}`);
    if (action.kind === 'drop') return this.add(prefix, table, '', action.reason);
    if (action.kind === 'connected') return this.add(prefix, table, `dev ${this.names.device(action.dev)}`);
    if (action.kind === 'next-hops') {
      const fault = gatewayFault(action.nextHops, version);
      return fault ? omit(fault) : this.add(prefix, table, this.via(action.nextHops, version));
    }
    if (action.kind === 'local') {
      const device = table === MAIN_TABLE ? 'lo' : this.names.vrfs.get(table);
      if (!device) return omit(`table ${table} has no interface, and so no VRF device for the address`);
      return this.script.ip(`address add ${formatPrefix(prefix)} dev ${device}`, version === 6 && 'nodad');
    }
    if (action.kind !== 'policy') return;
    const policy = this.policies.usable.get(action.policy);
    if (!policy) return omit(`it needs policy ${action.policy}`);
    this.add(prefix, table, this.policies.route(policy, version));
  }

  private isOnLink({ via, dev }: NextHopConfig): boolean {
    const addresses = this.config.interfaces.find(({ name }) => name === dev)?.addresses ?? [];
    return addresses.some((own) => contains(own, via));
  }

  private via(hops: readonly NextHopConfig[], version: IpVersion): string {
    const words = hops.map((hop) => {
      const family = versionOf(hop.via) === version ? '' : 'inet6 ';
      const onlink = isLinkLocal(hop.via) || this.isOnLink(hop) ? '' : ' onlink';
      return `via ${family}${formatAddress(hop.via)} dev ${this.names.device(hop.dev)}${onlink}`;
    });
    return hops.length === 1
      ? words[0]
      : hops.map(({ weight }, i) => `nexthop ${words[i]} weight ${weight}`).join(' ');
  }

  /**
   * A SID's `nh6` or `nh4` is one address, which the kernel looks up in table main: it names no device and no
   * second path, and on a connected IPv4 subnet the packet's own destination is asked for instead. So but
   * for a plain IPv6 neighbor, it is a stand-in address whose route has the true next hops.
   */
  private nextHop(hops: readonly NextHopConfig[], version: IpVersion): string {
    const [{ via, dev }] = hops;
    const holders = this.config.interfaces.filter(({ addresses }) =>
      addresses.some((own) => contains(own, via)),
    );
    const plain = holders.length === 1 && holders[0].name === dev && holders[0].table === MAIN_TABLE;
    if (version === 6 && hops.length === 1 && plain && !isLinkLocal(via)) return `nh6 ${formatAddress(via)}`;
    const base = STAND_INS[version].address;
    const standIn = base + (++this.standIns << BigInt(128 - widthOf(base)));
    this.add(hostPrefix(standIn), MAIN_TABLE, this.via(hops, version));
    return `nh${version} ${formatAddress(standIn)}`;
  }

  private bindingFault({ behavior, nextHops, policy }: SidConfig): string | undefined {
    if (policy === undefined) return gatewayFault(nextHops, behavior === 'End.DX4' ? 4 : 6);
    const lists = this.policies.usable.get(policy)?.candidates[0].lists;
    if (!lists) return `it needs policy ${policy}`;
    return lists.length > 1 ? 'in Linux, a binding SID has one segment list' : undefined;
  }

  private binding({ behavior, nextHops, table, circuit, policy }: SidConfig): string | undefined {
    const bound = policy === undefined ? undefined : this.policies.usable.get(policy);
    if (bound) return `srh ${segmentWords(bound, bound.candidates[0].lists[0])}`;
    if (nextHops.length > 0) return this.nextHop(nextHops, behavior === 'End.DX4' ? 4 : 6);
    if (circuit !== undefined) return `oif ${this.names.device(circuit)}`;
    if (table === undefined) return undefined;
    const inVrf = behavior !== 'End.T' && this.names.vrfs.has(table);
    return `${inVrf ? 'vrftable' : 'table'} ${this.names.tableId(table)}`;
  }

  private addSid(sid: SidConfig, index: number): void {
    const { behavior, flavors, structure } = sid;
    const item = `SID ${formatAddress(sid.sid)}, ${describeBehavior(behavior, flavors)}`;
    const fault = sidFault(sid) ?? this.bindingFault(sid);
    if (fault) return this.script.omit(['sids', index], fault, item);
    const shifts = flavors.includes('next-csid') && !BEHAVIORS[behavior].decapsulates;
    const words = [
      `encap seg6local action ${behavior}`,
      this.binding(sid),
      flavors.includes('psp') && 'flavors psp',
      shifts && structure && `flavors next-csid lblen ${structure.block} nflen ${csidLength(structure)}`,
      `dev ${this.names.anchor}`,
    ];
    this.add(sidPrefix(sid.sid, structure), MAIN_TABLE, words.filter(Boolean).join(' '));
  }
}

function gatewayFault(hops: readonly NextHopConfig[], version: IpVersion): string | undefined {
  const mixed = version === 6 && hops.some(({ via }) => versionOf(via) === 4);
  return mixed ? 'Linux cannot route IPv6 via an IPv4 next hop' : undefined;
}
