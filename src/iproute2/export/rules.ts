// Steering rules and access lists, as `ip rule`. The kernel's own rule for VRFs has preference 1000.
import type { RouterConfig, RuleConfig } from '../../config/router/types.js';
import type { Range } from '../../dataplane/fib/rules.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { isInline } from '../../sid/headers.js';
import { sidPrefix } from '../../sid/structure.js';
import {
  contains,
  formatAddress,
  formatPrefix,
  versionOf,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import type { LinuxNames } from './names.js';
import type { Policies } from './policies.js';
import { EVERYTHING } from './routes.js';
import type { Script } from './script.js';

/** Rules of one preference are tried in the order in which they were added. */
const enum Preference {
  Tunnels = 900,
  VrfSteering = 950,
  Entry = 1100,
  Sources = 1110,
  Strangers = 1120,
  Admitted = 1130,
  Steering = 1200,
}

const PORT_PROTOCOLS = [6, 17, 132];

/** Those that no other covers. */
function widest(prefixes: readonly Prefix[]): string[] {
  const covered = (prefix: Prefix) =>
    prefixes.some((other) => other.length < prefix.length && contains(other, prefix.address));
  return [...new Set(prefixes.filter((prefix) => !covered(prefix)).map(formatPrefix))];
}

/** Linux looks an encapsulated packet up as if it had come in like that: in its VRF, and past the same rules. */
function exportTunnelRules(script: Script, { source, usable }: Policies, config: RouterConfig): void {
  const guarded = config.interfaces.some(
    ({ table, external }) => table !== MAIN_TABLE || (external && config.access.blocks.length > 0),
  );
  const inserting = [...usable.values()].filter(({ mode }) => isInline(mode));
  if (usable.size === 0 || !(guarded || config.rules.length > 0 || config.access.sources.length > 0)) return;
  const firsts = inserting.flatMap(({ candidates }) => candidates[0].lists.map(({ entries }) => entries[0]));
  const matches = [
    ...(source === undefined ? [] : [`from ${formatAddress(source)}`]),
    ...new Set(firsts.map((first) => `to ${formatAddress(first)}`)),
  ];
  for (const match of matches) {
    script.ip(`-6 rule add pref ${Preference.Tunnels} ${match} lookup main`);
    if (!guarded) continue;
    const reason = `any packet ${match} bypasses access lists and VRF isolation, because the policies' encapsulated packets have to`;
    script.differ(['policies'], reason);
  }
}

function exportAccess(script: Script, names: LinuxNames, { access, interfaces, sids }: RouterConfig): void {
  for (const { name } of interfaces.filter(({ external }) => external)) {
    for (const block of widest(access.blocks))
      script.ip(`-6 rule add pref ${Preference.Entry} iif ${names.device(name)} to ${block} blackhole`);
  }
  if (access.sources.length === 0 || sids.length === 0) return;
  script.ip(`-6 rule add pref ${Preference.Admitted} nop`);
  for (const source of widest(access.sources))
    script.ip(`-6 rule add pref ${Preference.Sources} from ${source} goto ${Preference.Admitted}`);
  for (const sid of widest(sids.map((own) => sidPrefix(own.sid, own.structure))))
    script.ip(`-6 rule add pref ${Preference.Strangers} to ${sid} blackhole`);
}

/** To a rule, a packet in a VRF comes from the VRF's device. In IPv4, one from a link comes from that link. */
function ingresses(
  { match, table }: RuleConfig,
  version: IpVersion,
  names: LinuxNames,
  config: RouterConfig,
) {
  if (table === MAIN_TABLE) return [match.dev && names.device(match.dev)];
  const links = config.interfaces.filter((iface) => version === 4 && iface.table === table);
  return [names.vrfs.get(table), ...links.map(({ name }) => names.device(name))];
}

function selectors({ match }: RuleConfig, ingress: string | undefined): string[] {
  const { from, to, dscp, protocol, sport, dport } = match;
  // Linux takes neither port 0 nor 65535.
  const ports = (range: Range) => `${Math.max(range[0], 1)}-${Math.min(range[1], 65534)}`;
  const words = [
    from && `from ${formatPrefix(from)}`,
    to && `to ${formatPrefix(to)}`,
    ingress && `iif ${ingress}`,
    dscp !== undefined && `dsfield 0x${(dscp << 2).toString(16)}`,
    sport && `sport ${ports(sport)}`,
    dport && `dport ${ports(dport)}`,
  ].filter(Boolean);
  if (protocol === undefined && !sport && !dport) return [words.join(' ')];
  return (protocol === undefined ? PORT_PROTOCOLS : [protocol]).map((one) =>
    [...words, `ipproto ${one}`].join(' '),
  );
}

function ruleFault({ match, table }: RuleConfig, coversIpv4: boolean, names: LinuxNames): string | undefined {
  if (match.dscp === 0 || match.protocol === 0) return 'to a Linux rule, a DSCP or protocol of 0 means any';
  if (match.dscp !== undefined && coversIpv4) return 'an IPv4 rule of iproute2 6.1 cannot match a whole DSCP';
  if (table === MAIN_TABLE) return undefined;
  if (!names.vrfs.has(table)) return `a Linux rule can be tied to a VRF, but table ${table} has no interface`;
  return match.dev === undefined
    ? undefined
    : 'a Linux rule cannot distinguish between the interfaces of a VRF';
}

/** Each rule gets a table of its own, whose default route is the policy. */
function exportSteering(script: Script, names: LinuxNames, policies: Policies, config: RouterConfig): void {
  const sids = config.sids.map((own) => sidPrefix(own.sid, own.structure));
  config.rules.forEach((rule, i) => {
    const policy = policies.usable.get(rule.policy);
    if (!policy) return script.omit(['rules', i], `it needs policy ${rule.policy}`);
    const prefix = rule.match.from ?? rule.match.to;
    const versions = ([6, 4] as const).filter((version) =>
      prefix ? versionOf(prefix.address) === version : version === 6 || !isInline(policy.mode),
    );
    const fault = ruleFault(rule, versions.includes(4), names);
    if (fault) return script.omit(['rules', i], fault);
    const table = names.tableId(`rule ${i}`);
    const preference = rule.table === MAIN_TABLE ? Preference.Steering : Preference.VrfSteering;
    // The router's own SIDs go before its rules.
    const { to = EVERYTHING[6] } = rule.match;
    const covered =
      versions.includes(6) && rule.table === MAIN_TABLE
        ? sids.filter((sid) => contains(to, sid.address))
        : [];
    for (const sid of widest(covered)) script.ip(`-6 route add throw ${sid} table ${table}`);
    for (const version of versions) {
      const all = formatPrefix(EVERYTHING[version]);
      script.ip(`-${version} route add ${all} table ${table}`, policies.route(policy, version));
      for (const words of ingresses(rule, version, names, config).flatMap((iif) => selectors(rule, iif)))
        script.ip(`-${version} rule add pref ${preference}`, words, `lookup ${table}`);
    }
  });
}

export function exportRules(
  script: Script,
  names: LinuxNames,
  policies: Policies,
  config: RouterConfig,
): void {
  exportTunnelRules(script, policies, config);
  exportAccess(script, names, config);
  exportSteering(script, names, policies, config);
}
