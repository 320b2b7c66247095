// A lab's nodes and links.
import { describeUnknown, type Path, type Report } from '../../config/yaml/problems.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import {
  contains,
  formatAddress,
  isLinkLocal,
  versionOf,
  type Address,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import {
  derivedLinkLocal,
  derivedLoopbacks,
  derivedMac,
  ipv4OnLan,
  ipv4OnLink,
  MAX_LANS,
  MAX_ON_LAN,
} from './addresses.js';
import { deviceNames, freeName, MAX_NAME } from './derived-names.js';
import { asList, describeReadings, splitsOf, type NamePair } from './link-names.js';
import type { LabFile, NodeSettings } from './schema.js';
import { nodePlan } from './sids/settings.js';
import { withSpareLocators } from './sids/spare-locators.js';

export const MAX_NODES = 4096;
export const MAX_LINKS = 32768;

export interface LabNode {
  readonly name: string;
  readonly index: number;
  readonly settings: NodeSettings;
  readonly isHost: boolean;
  /** Present for a LAN: a switch, which has no address. They are numbered from 0. */
  readonly lan?: number;
  readonly id: bigint;
  /** Its own, in place of the one that its id would give. */
  readonly locator?: Prefix;
  readonly loopback: readonly Address[];
  readonly ends: LinkEnd[];
}

export function loopbackOf(node: LabNode, version: IpVersion): Address {
  return node.loopback.filter((address) => versionOf(address) === version)[0];
}

/** A host sends from the address that it was given: as its loopback, or else on its link. */
export function sourceOf(node: LabNode, version: IpVersion): Address {
  const onLink = node.isHost ? node.ends[0].given.map(({ address }) => address) : [];
  const given = [...node.settings.loopback, ...onLink].find((address) => versionOf(address) === version);
  return given ?? loopbackOf(node, version);
}

/** The address that a node's name stands for in a ping. */
export function targetOf(node: LabNode, version: IpVersion): Address {
  const hasPrefix = node.ends[0].prefixes.some(({ address }) => versionOf(address) === version);
  return hasPrefix ? sourceOf(node, version) : loopbackOf(node, version);
}

export const isLan = ({ lan }: LabNode): boolean => lan !== undefined;

export interface Link {
  readonly index: number;
  /** From 1: its place among the links between its two nodes. */
  readonly ordinal: number;
  readonly metric: number;
  readonly mtu: number;
  /** What an IGP is told: the delay in microseconds, and whether to elect a designated router. */
  readonly delay?: number;
  readonly network: 'point-to-point' | 'broadcast';
  readonly ends: LinkEnd[];
}

/** An interface. */
export class LinkEnd {
  /** The `prefix` of its link or LAN, and the addresses that it has got from that. */
  readonly prefixes: Prefix[] = [];
  readonly assigned: Prefix[] = [];

  constructor(
    readonly link: Link,
    readonly side: number,
    readonly node: LabNode,
    /** That of the node at the other end. From the second link to that node on, it has a number, as in r2_2. */
    readonly name: string,
  ) {}

  get peer(): LinkEnd {
    return this.link.ends[1 - this.side];
  }

  /** Whether another link joins the same two nodes. */
  get isParallel(): boolean {
    return this.node.ends.some((end) => end !== this && end.peer.node === this.peer.node);
  }

  get overrides() {
    return Object.hasOwn(this.node.settings.interfaces, this.name)
      ? this.node.settings.interfaces[this.name]
      : undefined;
  }

  get mac(): Mac {
    return this.overrides?.mac ?? derivedMac(this.link.index, this.side);
  }

  get mtu(): number {
    return this.overrides?.mtu ?? this.link.mtu;
  }

  /** It joins a host to an L2 VPN. */
  get layer2(): boolean {
    return this.link.ends.some(({ node }) => node.settings.l2vpn !== undefined);
  }

  /** The far ends that a frame from here can reach: one, or all others on a LAN. */
  get neighbors(): LinkEnd[] {
    const { peer } = this;
    return isLan(peer.node) ? peer.node.ends.flatMap((port) => (port === peer ? [] : [port.peer])) : [peer];
  }

  /** From 1: its place among those on its link or LAN. */
  private get number(): number {
    return (isLan(this.peer.node) ? this.peer.node.ends.indexOf(this.peer) : this.side) + 1;
  }

  get linkLocal(): Address {
    return derivedLinkLocal(this.number, this.layer2 ? this.link.index : undefined);
  }

  /** Its routable addresses from the lab file: its own, and those from a `prefix`. */
  get given(): Prefix[] {
    const own = this.overrides?.addresses.filter(({ address }) => !isLinkLocal(address)) ?? [];
    return [...own, ...this.assigned];
  }

  /** Hosts and FRR need one. Between our own routers, IPv4 goes by way of the IPv6 next hop (RFC 8950). */
  get derivedIpv4(): Prefix | undefined {
    const { lan } = this.peer.node;
    if (this.prefixes.some(({ address }) => versionOf(address) === 4)) return undefined;
    if (![this, ...this.neighbors].some(({ node }) => node.isHost || node.settings.kind === 'frr'))
      return undefined;
    if (lan !== undefined) return { address: ipv4OnLan(lan, this.number), length: 24 };
    return { address: ipv4OnLink(this.link.index, this.side), length: this.layer2 ? 16 : 31 };
  }

  /** The address that its neighbors have as their next hop. */
  private get ipv4(): Address | undefined {
    const prefix = this.prefixes.find(({ address }) => versionOf(address) === 4);
    return (prefix ? this.given.find(({ address }) => contains(prefix, address)) : this.derivedIpv4)?.address;
  }

  /** Whether the address is in one of the subnets that the lab file gives it. */
  isOnLink(address: Address): boolean {
    return this.given.some((own) => contains(own, address));
  }

  /** The table that packets arriving here are looked up in. */
  get table(): string {
    return this.overrides?.table ?? this.peer.node.settings.vpn ?? MAIN_TABLE;
  }

  /** The address at which the peer is the next hop for a destination of this version. */
  gateway(version: IpVersion): Address {
    return (version === 4 ? this.peer.ipv4 : undefined) ?? this.peer.linkLocal;
  }
}

/** The names of a node's devices, in the order of its interfaces. */
export function devicesOf({ ends }: LabNode): string[] {
  return deviceNames(ends.map(({ name }) => name));
}

export class Topology {
  readonly nodes: LabNode[] = [];
  readonly links: Link[] = [];
  private readonly byName = new Map<string, LabNode>();
  private readonly spellings = new Map<string, number>();

  constructor(
    file: LabFile,
    private readonly locators: ReadonlyMap<string, Prefix>,
    private readonly report: Report,
  ) {
    const count = Object.keys(file.nodes).length;
    if (count === 0 || count > MAX_NODES) report.error(['nodes'], `a lab has 1 to ${MAX_NODES} nodes`);
    else if (file.links.length > MAX_LINKS) report.error(['links'], `a lab has at most ${MAX_LINKS} links`);
    else if (file.loopbacks.length > 112)
      report.error(['loopbacks'], 'this must leave 16 bits for the ids; use a /112 or shorter');
    if (report.errors.length > 0) return;
    this.addNodes(file);
    file.links.forEach((link, i) => this.addLink(link, link.mtu ?? file.mtu, ['links', i]));
    if (report.errors.length === 0) for (const node of this.nodes) this.checkNode(node, file);
  }

  get routers(): LabNode[] {
    return this.nodes.filter((node) => !node.isHost && !isLan(node));
  }

  get hosts(): LabNode[] {
    return this.nodes.filter((node) => node.isHost);
  }

  find(name: string): LabNode | undefined {
    return this.byName.get(name);
  }

  get(name: string, path: Path): LabNode | undefined {
    return this.find(name) ?? this.report.error(path, describeUnknown('node', name, this.byName.keys()));
  }

  /** Whether another node has the same name but for its letter case. */
  hasNamesake({ name }: LabNode): boolean {
    return (this.spellings.get(name.toLowerCase()) ?? 0) > 1;
  }

  interfaceOf(node: string, name: string): LinkEnd | undefined {
    return this.find(node)?.ends.find((end) => end.name === name);
  }

  /** The interface of `from` that is called `to`, and so leads there. */
  end(from: string, to: string, path: Path): LinkEnd | undefined {
    const found = this.interfaceOf(from, to);
    if (found) return found;
    const node = this.get(from, path);
    const parallel = node?.ends.filter(({ peer }) => to.startsWith(`${peer.node.name}_`)) ?? [];
    if (parallel.length > 0 && !this.find(to)) {
      const names = parallel.map(({ name }) => `${from}-${name}`).join(', ');
      return this.report.error(path, `there is no link ${from}-${to}; choose from ${names}`);
    }
    return this.get(to, path) && node && this.report.error(path, `there is no link ${from}-${to}`);
  }

  /** The first end of a link that the lab has, from `a-b` or `[a, b]`. */
  endOf(written: readonly string[], path: Path): LinkEnd | undefined {
    const pair = this.split(written, path, ([a, b]) => this.interfaceOf(a, b) !== undefined);
    return pair && this.end(...pair, path);
  }

  /** The interface of `from` that leads to `to`, over a link or a LAN, and the one at which it arrives. */
  adjacency(from: string, to: string): [near: LinkEnd, far: LinkEnd] | undefined {
    const direct = this.interfaceOf(from, to);
    if (direct) return [direct, direct.peer];
    for (const near of this.find(from)?.ends ?? []) {
      const far = near.neighbors.find(({ node }) => node.name === to);
      if (far) return [near, far];
    }
    return undefined;
  }

  /** If no split is right, this gives the likeliest, so that the caller can name what is wrong with it. */
  private split(
    written: readonly string[],
    path: Path,
    isRight: (pair: NamePair) => boolean,
  ): NamePair | undefined {
    if (written.length === 2) return [written[0], written[1]];
    const [text] = written;
    const splits = splitsOf(text);
    const readings = splits.filter(isRight);
    if (readings.length > 1) return this.report.error(path, describeReadings(text, readings, asList));
    const known = (pair: NamePair) => pair.filter((name) => this.byName.has(name)).join('').length;
    const likeliest = readings.at(0) ?? splits.reduce((a, b) => (known(b) > known(a) ? b : a));
    if (splits.length === 1 || known(likeliest) > 0) return likeliest;
    return this.report.error(path, `no hyphen splits "${text}" into two nodes of this lab`);
  }

  private addNodes(file: LabFile): void {
    const entries = Object.entries(file.nodes);
    const ids = new Map<string, bigint>();
    const taken = new Set([...Object.values(file.nodes), ...Object.values(file.anycast)].map(({ id }) => id));
    // Routers are numbered first, so that r1, r2 and r3 get the CSIDs 1, 2 and 3.
    let next = 1n;
    const isLast = ({ kind }: NodeSettings) => Number(kind === 'host' || kind === 'lan');
    for (const [name, settings] of entries.toSorted(([, a], [, b]) => isLast(a) - isLast(b))) {
      const { gib, lib } = nodePlan(file, settings);
      const first = gib?.first ?? (lib?.first === 1n ? lib.last + 1n : 1n);
      if (next < first || (gib && next > gib.last)) next = first;
      while (taken.has(next)) next++;
      ids.set(name, settings.id ?? next);
      taken.add(settings.id ?? next);
    }
    const locators = withSpareLocators(file, this.locators, ids, taken);
    const owners = new Map<string, string>();
    let lans = 0;
    for (const [index, [name, settings]] of entries.entries()) {
      const id = ids.get(name) ?? 0n;
      const derived = derivedLoopbacks(file.loopbacks, id, index);
      const lan = settings.kind === 'lan' ? lans++ : undefined;
      const kept = derived.filter(
        (address) =>
          lan === undefined && !settings.loopback.some((own) => versionOf(own) === versionOf(address)),
      );
      const node = {
        name,
        index,
        settings,
        id,
        isHost: settings.kind === 'host',
        lan,
        locator: locators.get(name),
        loopback: [...settings.loopback, ...kept],
        ends: [],
      };
      this.nodes.push(node);
      this.byName.set(name, node);
      this.spellings.set(name.toLowerCase(), (this.spellings.get(name.toLowerCase()) ?? 0) + 1);
      for (const address of kept) {
        const owner = owners.get(formatAddress(address));
        if (owner)
          this.report.error(
            ['nodes', name, 'id'],
            `${owner} has this id already, and so the address ${formatAddress(address)}`,
          );
        owners.set(formatAddress(address), name);
      }
    }
  }

  private addLink(
    { link: names, metric, delay, network }: LabFile['links'][number],
    mtu: number,
    path: Path,
  ): void {
    const pair = this.split(names, path, ([a, b]) => this.byName.has(a) && this.byName.has(b));
    const [a, b] = pair?.map((name) => this.get(name, path)) ?? [];
    if (!a || !b) return;
    if (a === b) return this.report.error(path, 'a link joins two different nodes');
    if (a.isHost && b.isHost) return this.report.error(path, 'both are hosts; put a router between them');
    const onLan = isLan(a) || isLan(b);
    if (onLan && (a.isHost || b.isHost || isLan(a) === isLan(b)))
      return this.report.error(path, 'a LAN can be linked only to routers');
    const ordinal = a.ends.filter((end) => end.peer.node === b).length + 1;
    if (ordinal > 1 && (onLan || a.isHost || b.isHost))
      return this.report.error(
        path,
        `${a.name} and ${b.name} are linked already, and only two routers can have parallel links`,
      );
    const link: Link = {
      index: this.links.length,
      ordinal,
      metric,
      mtu,
      delay,
      network: network ?? (onLan ? 'broadcast' : 'point-to-point'),
      ends: [],
    };
    [a, b].forEach((node, side) => {
      const far = (side === 0 ? b : a).name;
      const name = ordinal === 1 ? far : freeName(`${far}_${ordinal}`, MAX_NAME, () => false);
      const end = new LinkEnd(link, side, node, name);
      link.ends.push(end);
      node.ends.push(end);
    });
    this.links.push(link);
  }

  /** A numbered interface must not be taken for one that leads to a node of that name. */
  private checkInterfaceNames(ends: readonly LinkEnd[]): void {
    for (const { node, name, link, peer } of ends.filter((end) => end.link.ordinal > 1)) {
      if (!ends.some((end) => [end.peer, ...end.neighbors].some((far) => far.node.name === name))) continue;
      this.report.error(
        ['links', link.index],
        `at ${node.name}, "${name}" can be read as link ${link.ordinal} to ${peer.node.name} or as the link to the node ${name}; rename that node`,
      );
    }
  }

  private checkNode({ name, settings, isHost, lan, ends }: LabNode, file: LabFile): void {
    const path = ['nodes', name];
    if (ends.length === 0) this.report.error(path, `${name} has no link; add one under "links"`);
    if (lan !== undefined && (lan >= MAX_LANS || ends.length > MAX_ON_LAN))
      this.report.error(path, `a lab has at most ${MAX_LANS} LANs, each of at most ${MAX_ON_LAN} routers`);
    if (settings.frr.length > 0 && settings.kind !== 'frr')
      this.report.error([...path, 'frr'], 'these lines are for a node of "kind: frr"');
    for (const key of ['vpn', 'l2vpn'] as const) {
      if (settings[key] !== undefined && !isHost)
        this.report.error([...path, key], 'a VPN is made of hosts; add "kind: host"');
    }
    if (settings.l2vpn !== undefined && (settings.vpn !== undefined || ends.length > 1)) {
      this.report.error([...path, 'l2vpn'], 'a host of an L2 VPN has one link, and no "vpn"');
    }
    settings.domain.forEach((domain, i) => {
      if (Object.hasOwn(file.domains, domain)) return;
      this.report.error([...path, 'domain', i], describeUnknown('domain', domain, Object.keys(file.domains)));
    });
    if (isHost && (settings.sids.length > 0 || Object.keys(settings.policies).length > 0)) {
      this.report.error(path, 'a host has no SIDs or policies; make it a router');
    }
    this.checkInterfaceNames(ends);
    const known = ends.map((end) => end.name);
    for (const iface of Object.keys(settings.interfaces).filter((key) => !known.includes(key))) {
      this.report.error(
        [...path, 'interfaces', iface],
        `${describeUnknown('interface', iface, known)} (each is named after the node it leads to)`,
      );
    }
  }
}
