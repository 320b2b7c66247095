// Converts the modeled kernel state to the keys of a router file.
import { ROUTE_TYPES } from '../../config/router/schema.js';
import { withoutEmpty, type Keys } from '../../config/yaml/keys.js';
import { closest, formatPath } from '../../config/yaml/problems.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import {
  contains,
  formatAddress,
  formatPrefix,
  isLinkLocal,
  versionOf,
  type Address,
  type Prefix,
} from '../../wire/address.js';
import { EVERYTHING, STAND_INS } from '../export/routes.js';
import { addressSids } from './address-sids.js';
import type { Seg6, Seg6Local, Srh } from './encap.js';
import type { Findings } from './findings.js';
import type { Kernel, Rule } from './kernel.js';
import { loopbackOf } from './loopback.js';
import { NextHopDevices } from './next-hop-devices.js';
import type { Hop, Route } from './route.js';
import { sidShape } from './sid-shape.js';
import { activeRoutes } from './tables.js';
import { LineError } from './words.js';

const isPlain = ({ hops }: Route) => hops.every(({ encap }) => !encap);
const steers = ({ hops }: Route) => hops.at(0)?.encap?.type === 'seg6';
const narrower = (a: Prefix, b: Prefix) => (a.length < b.length ? [b, a] : [a, b]);

export class RouterFile {
  /** The line behind a place in the file, as `formatPath` writes it. */
  readonly origins = new Map<string, number>();
  private readonly lists: Record<'neighbors' | 'routes' | 'sids' | 'rules', Keys[]> = {
    neighbors: [],
    routes: [],
    sids: [],
    rules: [],
  };
  private readonly policies = new Map<string, { name: string; keys: Keys }>();
  private readonly routes: Route[];
  private readonly nextHops: NextHopDevices;
  private readonly addresses: ReadonlySet<Address>;
  private readonly usedDevices = new Set<string>();
  /** The tables that SIDs look into, each with the line of one. */
  private readonly usedTables = new Map<string, number>();
  private readonly standIns = new Set<Route>();
  private firstTunnel: number | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly findings: Findings,
  ) {
    this.routes = activeRoutes(kernel);
    this.nextHops = new NextHopDevices(kernel, this.routes);
    this.addresses = new Set(
      [...kernel.devices.values()].flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    );
  }

  build(name: string): Keys {
    const { kernel, findings } = this;
    const others: Route[] = [];
    for (const route of this.routes) {
      const encap = route.hops.at(0)?.encap;
      if (encap?.type === 'seg6local') findings.attempt(route.line, () => this.addSid(route, encap));
      else others.push(route);
    }
    const ruled = new Set<Route>();
    for (const rule of kernel.rules.toSorted((a, b) => a.preference - b.preference))
      findings.attempt(rule.line, () => this.addRule(rule).forEach((route) => ruled.add(route)));
    const consulted = [
      MAIN_TABLE,
      ...this.usedTables.keys(),
      ...[...kernel.devices.keys()].map((dev) => kernel.tableOf(dev)),
    ];
    for (const route of others.filter((own) => !this.standIns.has(own))) {
      const add = () => findings.attempt(route.line, () => this.addRoute(route));
      if (consulted.includes(route.table)) add();
      else if (ruled.has(route)) continue;
      // A router file takes such a table for a slip of the pen.
      else if (closest(route.table, consulted))
        kernel.warn(route.line, `left out: no interface or SID uses table ${route.table}`);
      else add();
    }
    for (const { line, keys } of kernel.neighbors.values())
      this.add('neighbors', line, { ...keys, dev: this.use(keys.dev, line) });
    const interfaces = this.interfaces();
    this.fillTables(interfaces);
    this.addAddressSids(Object.keys(interfaces));
    const keys = [...kernel.secrets].map(([id, { secret, line }], i) => {
      this.origins.set(formatPath(['srh', 'keys', i]), line);
      return { id, secret, form: 'linux' };
    });
    const { rules, ...lists } = this.lists;
    return withoutEmpty({
      name,
      loopback: loopbackOf(kernel, this.firstTunnel).map(formatAddress),
      interfaces,
      ...lists,
      policies: Object.fromEntries([...this.policies.values()].map((policy) => [policy.name, policy.keys])),
      rules,
      srh: withoutEmpty({ keys, 'require-hmac': kernel.requiresHmac || undefined }),
    });
  }

  private add(list: keyof typeof this.lists, line: number, keys: Keys): void {
    this.origins.set(formatPath([list, this.lists[list].length]), line);
    this.lists[list].push(
      withoutEmpty({ ...keys, table: keys.table === MAIN_TABLE && list !== 'sids' ? undefined : keys.table }),
    );
  }

  private use(dev: string | undefined, line: number): string | undefined {
    if (dev === undefined || this.kernel.isVirtual(dev)) return undefined;
    if (this.usedDevices.has(dev)) return dev;
    this.usedDevices.add(dev);
    this.use(this.kernel.device(dev, line).parent, line);
    return dev;
  }

  private hopKeys(hops: readonly Hop[], line: number): Keys {
    const keys = hops.map(({ via, dev, weight }) =>
      withoutEmpty({
        via: via === undefined ? undefined : formatAddress(via),
        dev:
          this.use(dev, line) ??
          (via === undefined ? undefined : this.use(this.nextHops.deviceOf(via, line), line)),
        weight: hops.length > 1 && weight !== 1 ? weight : undefined,
      }),
    );
    return keys.length === 1 ? keys[0] : { nexthops: keys };
  }

  /** The kernel looks a SID's next hop up like any destination. Where that fails here, the SID's own device has to do. */
  private resolve(nextHop: Address, { oif }: Seg6Local, sid: Route): Hop[] {
    const onLink = [...this.kernel.devices].find(([, { addresses }]) =>
      addresses.some((own) => contains(own, nextHop)),
    );
    if (oif !== undefined || isLinkLocal(nextHop)) return [{ via: nextHop, dev: oif ?? sid.hops[0].dev }];
    if (onLink) return [{ via: nextHop, dev: onLink[0] }];
    const route = this.routes
      .filter(
        (own) =>
          own.table === MAIN_TABLE &&
          isPlain(own) &&
          !own.type &&
          own.prefix.length > 0 &&
          contains(own.prefix, nextHop),
      )
      .sort((a, b) => b.prefix.length - a.prefix.length)
      .at(0);
    if (route && contains(STAND_INS[versionOf(nextHop)], route.prefix.address)) this.standIns.add(route);
    return (route ?? sid).hops.map((hop) => ({ ...hop, via: (route && hop.via) ?? nextHop }));
  }

  private addSid(route: Route, sid: Seg6Local): void {
    const { line, hops } = route;
    const { behavior, nextHop, oif, srh } = sid;
    if (hops.length > 1)
      throw new LineError(line, 'a SID of srv6d has one behavior; give it a single "encap"');
    const table = sid.table === undefined ? undefined : this.kernel.tableName(sid.table);
    if (table !== undefined) this.usedTables.set(table, line);
    this.use(hops[0].dev, line);
    this.warnIfInactive(route);
    this.add('sids', line, {
      ...sidShape(route, sid, (text) => this.kernel.warn(line, text)),
      table,
      ...(nextHop === undefined
        ? { dev: this.use(oif, line) }
        : this.hopKeys(this.resolve(nextHop, sid, route), line)),
      policy: srh && this.policy({ mode: behavior === 'End.B6.Insert' ? 'inline' : 'encap', ...srh }, line),
    });
  }

  private addAddressSids(interfaces: readonly string[]): void {
    const taken = new Set(this.lists.sids.map(({ sid }) => sid));
    for (const { address, line } of addressSids(this.kernel, interfaces)) {
      const sid = formatAddress(address);
      if (!taken.has(sid)) this.add('sids', line, { sid, behavior: 'End', flavors: ['usd'] });
    }
  }

  /** Linux does not run such a SID at all. It is imported all the same, since it was evidently meant to work. */
  private warnIfInactive({ line, hops, type, prefix }: Route): void {
    const { kernel } = this;
    if (type === 'local') return;
    if (hops[0].dev === 'lo')
      kernel.warn(line, 'Linux drops the packets for a SID on the device lo, but srv6d will process them');
    else if (this.addresses.has(prefix.address) && !kernel.withoutLocalRoute.has(prefix.address))
      kernel.warn(
        line,
        "in Linux, the router's own address takes precedence over this SID, but in srv6d the SID does",
      );
  }

  /** The name of a policy. Routes that are alike share one. */
  private policy(
    { mode, hmac, segments, source }: Srh & Omit<Seg6, 'type'>,
    line: number,
    lists?: Keys[],
  ): string {
    if (hmac !== undefined && !this.kernel.secrets.has(hmac))
      throw new LineError(
        line,
        `HMAC key ${hmac} has no secret; add the line: echo SECRET | ip sr hmac set ${hmac} sha256`,
      );
    if (mode !== 'inline' && source === undefined) this.firstTunnel ??= line;
    const keys = withoutEmpty({
      mode,
      ...(lists ? { lists } : { segments: segments.map(formatAddress) }),
      source: source && formatAddress(source),
      hmac,
      // As in Linux: the list goes on the wire as it is typed, under the inner packet's hop limit.
      compress: false,
      'hop-limit': mode === 'inline' ? undefined : 'propagate',
    });
    const policy = this.policies.get(JSON.stringify(keys)) ?? {
      name: `policy${this.policies.size + 1}`,
      keys,
    };
    this.policies.set(JSON.stringify(keys), policy);
    this.origins.set(formatPath(['policies', policy.name]), line);
    return policy.name;
  }

  private policyOf({ hops, line }: Route): string {
    const paths = hops.flatMap(({ encap, weight = 1 }) =>
      encap?.type === 'seg6' ? [{ ...encap, weight }] : [],
    );
    const [first] = paths;
    if (
      paths.length < hops.length ||
      paths.some(({ mode, hmac }) => mode !== first.mode || hmac !== first.hmac)
    )
      throw new LineError(
        line,
        'the paths of one route must all have "encap seg6" with one mode and key, or none',
      );
    for (const { dev } of hops) this.use(dev, line);
    const lists = paths.map(({ weight, segments }) => ({ weight, segments: segments.map(formatAddress) }));
    return this.policy(first, line, lists.length > 1 ? lists : undefined);
  }

  private addRoute(route: Route): void {
    const { line, table, type, hops } = route;
    const add = (keys: Keys) =>
      this.add('routes', line, { prefix: formatPrefix(route.prefix), table, ...keys });
    if (ROUTE_TYPES.some((known) => known === type)) return add({ type });
    if (type === 'throw') return this.kernel.warn(line, 'left out: srv6d has no throw routes');
    if (!isPlain(route)) return add({ policy: this.policyOf(route) });
    if (hops.length === 0) throw new LineError(line, 'the route needs "via", "dev" or "encap"');
    const virtual = hops.find(({ dev }) => dev !== undefined && this.kernel.isVirtual(dev));
    if (virtual)
      return this.kernel.warn(line, `left out: ${virtual.dev} is not a link that srv6d can send on`);
    add(this.hopKeys(hops, line));
  }

  /** Gives the routes that it turned into rules. */
  private addRule(rule: Rule): Route[] {
    const { kernel } = this;
    const { line, from, to = EVERYTHING[rule.version], iif, match } = rule;
    const table = kernel.tableName(rule.table);
    const routes = this.routes.filter((route) => route.table === table && table !== MAIN_TABLE);
    // All SIDs are in table main here, so a rule that leads to them, or to that table, has nothing to do.
    if (routes.some(isPlain))
      kernel.warn(line, `the plain routes of table ${table} are not reached by this rule`);
    const taken = routes.filter(
      (route) =>
        steers(route) && contains(narrower(route.prefix, to)[1], narrower(route.prefix, to)[0].address),
    );
    for (const route of taken.toSorted((a, b) => b.prefix.length - a.prefix.length)) {
      this.add('rules', line, {
        from: from && formatPrefix(from),
        to: formatPrefix(narrower(route.prefix, to)[0]),
        dev: this.use(iif, line),
        table: iif !== undefined && kernel.isVirtual(iif) ? kernel.tableOf(iif) : undefined,
        ...match,
        policy: this.policyOf(route),
      });
    }
    return taken;
  }

  private interfaces(): Record<string, Keys> {
    const { kernel } = this;
    for (const [name, { addresses, master, mac, line }] of [...kernel.devices])
      if (addresses.length > 0 || (master ?? mac) !== undefined) this.use(name, line);
    const used = [...kernel.devices].filter(([name]) => this.usedDevices.has(name));
    return Object.fromEntries(
      used.map(([name, { line, addresses, mac, mtu, parent, vlan }]) => {
        this.origins.set(formatPath(['interfaces', name]), line);
        const table = kernel.tableOf(name) === MAIN_TABLE ? undefined : kernel.tableOf(name);
        return [
          name,
          withoutEmpty({ parent, vlan, table, addresses: addresses.map(formatPrefix), mac, mtu }),
        ];
      }),
    );
  }

  /** In a router file, a table exists by having something in it. */
  private fillTables(interfaces: Record<string, Keys>): void {
    const filled = new Set([
      MAIN_TABLE,
      ...[...Object.values(interfaces), ...this.lists.routes].map(({ table }) => table),
    ]);
    for (const [table, line] of [...this.usedTables].filter(([name]) => !filled.has(name))) {
      this.kernel.warn(
        line,
        `the input has no route or interface in table ${table}, so nothing is reachable there`,
      );
      this.add('routes', line, { prefix: '::/0', table, type: 'unreachable' });
    }
  }
}
