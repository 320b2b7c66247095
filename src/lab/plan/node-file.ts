// Builds a node's router file: the derived keys, overridden by the node's own keys in the lab file.
import { keysAt, listAt, pick, withoutEmpty, type Keys } from '../../config/yaml/keys.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { MAX_XDP_MTU } from '../../ports/native.js';
import type { Driver } from '../../ports/port.js';
import { formatRange } from '../../sid/ranges.js';
import { sidPrefix } from '../../sid/structure.js';
import { formatAddress, formatPrefix, hostPrefix, parsePrefix, versionOf } from '../../wire/address.js';
import { formatMac } from '../../wire/ethernet.js';
import { isExternal } from './access.js';
import type { LabContext } from './context.js';
import { igpKeys, unifiedSids } from './igp.js';
import type { LinkKind } from './plan.js';
import { segmentKeys } from './policies/paths.js';
import { OVERRIDE_KEYS } from './schema.js';
import { LOCATOR_KEYS } from './sids/own-locators.js';
import { routeVia, type RouteKeys } from './static-routes.js';
import { devicesOf, isLan, type LabNode, type LinkEnd, type Topology } from './topology.js';

export interface DerivedKeys {
  readonly link: LinkKind;
  readonly routes: readonly RouteKeys[];
  /** The `access` key, if the lab has access lists. */
  readonly access?: Keys;
}

/** Between two of our routers no offloads and no tags can come, so XDP is safe if the frames fit it. */
function driverFor({ node, peer, mtu }: LinkEnd, link: LinkKind): Driver {
  if (node.settings.kind !== 'router') return 'packet';
  if (link === 'tap') return 'tap';
  return peer.node.settings.kind === 'router' && mtu <= MAX_XDP_MTU ? 'auto' : 'packet';
}

function interfaceKeys(lab: LabContext, end: LinkEnd, { link, access }: DerivedKeys, typed: Keys): Keys {
  // Under an IGP no static route leads to a host. Its addresses are on its link, and its router advertises them.
  const onLink = (host: LabNode) =>
    host.isHost && lab.file.igp !== 'static' && !end.layer2 && host.settings.vpn === undefined
      ? host.loopback
      : [];
  const inOtherSubnets = end.peer.given
    .map(({ address }) => address)
    .filter((address) => !end.isOnLink(address));
  const peers = onLink(end.peer.node).length > 0 ? [...end.peer.node.loopback, ...inOtherSubnets] : [];
  const ipv4 = end.derivedIpv4 ? [formatPrefix(end.derivedIpv4)] : [];
  const routed = end.node.isHost || !(isLan(end.node) || end.layer2 || typed.policy || typed.bridge);
  return withoutEmpty({
    driver: driverFor(end, link),
    peers: peers.map(formatAddress),
    mac: formatMac(end.mac),
    mtu: end.mtu,
    ...(end.table !== MAIN_TABLE && { table: end.table }),
    ...(access && isExternal(end) && { external: true }),
    ...lab.at(end.node).interfaces.get(end.name),
    ...pick(typed, Object.keys(typed)),
    addresses: [
      ...listAt(typed, 'addresses'),
      ...(routed ? [...end.assigned.map(formatPrefix), `${formatAddress(end.linkLocal)}/64`, ...ipv4] : []),
      ...onLink(end.node).map((address) => formatPrefix(hostPrefix(address))),
    ],
  });
}

/** Everything goes to the router, but in an L2 VPN the other hosts are neighbors. */
export function hostRoutes(host: LabNode, { hosts }: Topology): RouteKeys[] {
  const [end] = host.ends;
  if (!end.layer2) return ['::/0', '0.0.0.0/0'].map((prefix) => routeVia(parsePrefix(prefix), [end]));
  const others = hosts.filter((other) => other !== host && other.settings.l2vpn === host.settings.l2vpn);
  return others.flatMap(({ ends: [far], loopback }) => {
    const given = far.given.map(({ address }) => address).filter((address) => !end.isOnLink(address));
    return [...loopback, ...given].map((address) => {
      const via = far.peer.gateway(versionOf(address));
      return { prefix: formatPrefix(hostPrefix(address)), via: formatAddress(via), dev: end.name };
    });
  });
}

/** For most routes this makes no new string, which counts in a lab with millions. */
const routeKey = (prefix: string, table = MAIN_TABLE) =>
  table === MAIN_TABLE ? prefix : `${table} ${prefix}`;

/** The derived routes that the node's own, and earlier derived ones, leave standing. */
function unclaimedRoutes(node: LabNode, derived: readonly RouteKeys[]): RouteKeys[] {
  const claimed = new Set(
    node.settings.routes.map(({ prefix, table, via, nexthops }) => {
      const isIpv4 = versionOf(via?.at(0) ?? nexthops?.at(0)?.via ?? 0n) === 4;
      return routeKey(prefix === 'default' ? (isIpv4 ? '0.0.0.0/0' : '::/0') : formatPrefix(prefix), table);
    }),
  );
  // A SID that hides another router's is reported as that, and not as a route that nobody wrote.
  for (const { sid, structure } of node.settings.sids)
    claimed.add(routeKey(formatPrefix(sidPrefix(sid.address, structure))));
  return derived.filter(({ prefix, table }) => {
    const key = routeKey(prefix, table);
    return !claimed.has(key) && claimed.add(key);
  });
}

/** In each list the node's own items come first, so that an error in one has its true position. */
export function nodeFile(lab: LabContext, node: LabNode, derived: DerivedKeys): Keys {
  const typed = keysAt(lab.typed.nodes, node.name);
  const space = lab.spaces.get(node);
  const added = lab.at(node);
  const sids = (space?.sids ?? []).filter(
    ({ sid }) => !node.settings.sids.some((own) => own.sid.address === sid),
  );
  const compact = [lab.file, ...Object.values(lab.file.policies)].some(({ header }) => header === 'c-srh');
  const crh = keysAt(typed, 'crh');
  const srv6 = keysAt(typed, 'srv6');
  const devices = devicesOf(node);
  const named = (key: string, own: ReadonlyMap<string, unknown>, from = typed) => ({
    ...Object.fromEntries(own),
    ...keysAt(from, key),
  });
  return withoutEmpty({
    name: node.name,
    ...pick(lab.typed, ['hop-limit']),
    ...pick(typed, OVERRIDE_KEYS),
    srv6: node.locator
      ? pick(
          srv6,
          Object.keys(srv6).filter((key) => !LOCATOR_KEYS.includes(key)),
        )
      : srv6,
    ...igpKeys(lab, node, typed),
    ...(lab.file.igp !== 'static' &&
      space?.ranges.lib &&
      [16, 32].includes(space.ranges.lib.bits) && {
        blocks: [
          ...listAt(typed, 'blocks'),
          { prefix: formatPrefix(space.block), lib: formatRange(space.ranges.lib) },
        ],
      }),
    loopback: node.loopback.map(formatAddress),
    interfaces: Object.fromEntries(
      node.ends.map((end, i) => [
        end.name,
        {
          ...(devices[i] !== end.name && { device: devices[i] }),
          ...interfaceKeys(lab, end, derived, keysAt(typed.interfaces, end.name)),
        },
      ]),
    ),
    access: { ...(!node.isHost && derived.access), ...keysAt(typed, 'access') },
    srh: {
      ...(space && { ...(compact && { 'c-srh': true }), ...keysAt(lab.typed, 'srh') }),
      ...keysAt(typed, 'srh'),
    },
    locators: [...listAt(typed, 'locators'), ...(space?.ownSpace.map(formatPrefix) ?? [])],
    sids: [
      ...listAt(typed, 'sids'),
      ...sids.map((sid) => ({ ...segmentKeys(sid), ...sid.binding, ...(sid.anycast && { anycast: true }) })),
      ...unifiedSids(space, srv6),
    ],
    crh: withoutEmpty({
      sids: [...listAt(crh, 'sids'), ...[...added.crhSids].map(([sid, keys]) => ({ sid, ...keys }))],
      vpns: named('vpns', added.crhVpns, crh),
    }),
    policies: named('policies', added.policies),
    bridges: named('bridges', added.bridges),
    rules: [...listAt(typed, 'rules'), ...added.rules],
    routes: [...listAt(typed, 'routes'), ...unclaimedRoutes(node, [...added.routes, ...derived.routes])],
  });
}
