// Writes a node's router file: what the lab derived, under what the lab file says of the node itself.
import { MAIN_TABLE } from '../dataplane/engine.js';
import type { Driver } from '../ports/port.js';
import { policyOptionKeys } from '../router/config/schema.js';
import { isMapping } from '../router/config/values.js';
import type { Segment } from '../sid/catalog.js';
import { formatStructure } from '../sid/structure.js';
import { formatAddress, formatPrefix, parsePrefix, versionOf } from '../wire/address.js';
import { formatMac } from '../wire/ethernet.js';
import type { LabPolicy } from './policies.js';
import { OVERRIDE_KEYS } from './schema.js';
import type { SidSpace } from './sid-space.js';
import { type RouteKeys, routeVia } from './static-routes.js';
import type { LabNode, LinkEnd } from './topology.js';

export type Keys = Record<string, unknown>;

export interface Derived {
  readonly driver: Driver;
  readonly space?: SidSpace;
  /** Of two for one prefix, the first is used. */
  readonly policies: readonly LabPolicy[];
  readonly routes: readonly RouteKeys[];
  /** The lab file and the node's part of it, as they were typed. */
  readonly typedLab: Keys;
  readonly typedNode: Keys;
}

export function keysAt(parent: unknown, key: string): Keys {
  const child = isMapping(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  return isMapping(child) ? child : {};
}

function pick(keys: Keys, names: readonly string[]): Keys {
  return Object.fromEntries(
    names.flatMap((name) => (keys[name] === undefined || keys[name] === null ? [] : [[name, keys[name]]])),
  );
}

function listAt(parent: Keys, key: string): unknown[] {
  return [parent[key] ?? []].flat();
}

function segmentKeys({ sid, behavior, flavors, structure }: Segment): Keys {
  return {
    sid: formatAddress(sid),
    ...(behavior && { behavior }),
    ...(flavors.length > 0 && { flavors: [...flavors] }),
    ...(structure && { structure: formatStructure(structure) }),
  };
}

function interfaceKeys(end: LinkEnd, driver: Driver, typed: Keys): Keys {
  const ipv4 = end.ipv4 === undefined ? [] : [`${formatAddress(end.ipv4)}/31`];
  return {
    driver,
    mac: formatMac(end.mac),
    mtu: end.mtu,
    ...(end.table !== MAIN_TABLE && { table: end.table }),
    ...pick(typed, Object.keys(typed)),
    addresses: [...listAt(typed, 'addresses'), `${formatAddress(end.linkLocal)}/64`, ...ipv4],
  };
}

export function defaultRoutes(host: LabNode): RouteKeys[] {
  return ['::/0', '0.0.0.0/0'].map((prefix) => routeVia(parsePrefix(prefix), host.ends.slice(0, 1)));
}

/** The derived routes that the node's own, and earlier derived ones, leave standing. */
function unclaimedRoutes(node: LabNode, derived: readonly RouteKeys[]): RouteKeys[] {
  const claimed = new Set(
    node.settings.routes.map(({ prefix, table, via, nexthops }) => {
      const isIpv4 = versionOf(via?.at(0) ?? nexthops?.at(0)?.via ?? 0n) === 4;
      return `${table ?? MAIN_TABLE} ${prefix === 'default' ? (isIpv4 ? '0.0.0.0/0' : '::/0') : formatPrefix(prefix)}`;
    }),
  );
  return derived.filter(({ prefix, table }) => {
    const key = `${table ?? MAIN_TABLE} ${prefix}`;
    return !claimed.has(key) && claimed.add(key);
  });
}

/** In each list the node's own items come first, so that an error in one has its true position. */
export function nodeFile(
  node: LabNode,
  { driver, space, policies, routes, typedLab, typedNode }: Derived,
): Keys {
  const sids = (space?.sids ?? []).filter(
    ({ sid }) => !node.settings.sids.some((own) => own.sid.address === sid),
  );
  const policyKeys = ({ name, list }: LabPolicy) => ({
    mode: 'encap.red',
    ...pick(keysAt(typedLab.policies, name), Object.keys(policyOptionKeys)),
    segments: list.segments.map(segmentKeys),
  });
  const file = {
    name: node.name,
    ...pick(typedLab, ['hop-limit']),
    ...pick(typedNode, OVERRIDE_KEYS),
    loopback: node.loopback.map(formatAddress),
    interfaces: Object.fromEntries(
      node.ends.map((end) => [end.name, interfaceKeys(end, driver, keysAt(typedNode.interfaces, end.name))]),
    ),
    locators: [...listAt(typedNode, 'locators'), ...(space ? [formatPrefix(space.ownSpace)] : [])],
    sids: [...listAt(typedNode, 'sids'), ...sids.map((sid) => ({ ...segmentKeys(sid), ...sid.binding }))],
    policies: {
      ...Object.fromEntries(policies.map((policy) => [policy.name, policyKeys(policy)])),
      ...keysAt(typedNode, 'policies'),
    },
    routes: [
      ...listAt(typedNode, 'routes'),
      ...unclaimedRoutes(node, [...policies.flatMap((policy) => policy.routes), ...routes]),
    ],
  };
  return Object.fromEntries(
    Object.entries(file).filter(([, value]) => typeof value !== 'object' || Object.keys(value).length > 0),
  );
}
