// The routes that follow from a router's addresses and locators.
import type { AssumedLib, RouteAction, RouteConfig, RouterConfig } from '../config/router/types.js';
import { MAIN_TABLE } from '../dataplane/fib/table.js';
import {
  contains,
  hostPrefix,
  isLinkLocal,
  prefixKey,
  prefixOf,
  samePrefix,
  versionOf,
  type Address,
  type Prefix,
} from '../wire/address.js';
import { CONNECTED, LOCAL, LOCATOR, type Origin } from './rib.js';

export interface OwnRoute extends RouteConfig {
  readonly origin: Origin;
}

/**
 * Where an address that is no SID is dropped. A route for a whole block may lead to locators anywhere in it, so a
 * router that has such a route, and no function of its own in the block, assumes no Local ID Block there.
 */
export function ownSidSpace({ locators, assumedLibs, routes, sids }: RouterConfig): Prefix[] {
  const holds = ({ block }: AssumedLib) =>
    sids.some(({ sid, structure }) => structure?.function && contains(block, sid)) ||
    !routes.some(({ prefix, table }) => table === MAIN_TABLE && samePrefix(prefix, block));
  return [...locators, ...assumedLibs.filter(holds).flatMap(({ prefixes }) => prefixes)];
}

/** By a key of their origin, table and prefix. */
export function ownRoutes(config: RouterConfig): Map<string, OwnRoute> {
  const { interfaces, loopback, sids } = config;
  const routes = new Map<string, OwnRoute>();
  const add = (origin: Origin, table: string, prefix: Prefix, action: RouteAction) =>
    routes.set(`${origin.name} ${table} ${prefixKey(prefix)}`, { origin, table, prefix, action });
  const addAddress = (address: Address, table: string) => {
    // An address that is a SID as well answers pings as a SID. Its /128 would hide the behavior.
    if (table === MAIN_TABLE && sids.some(({ sid }) => sid === address)) return;
    add(LOCAL, table, hostPrefix(address), { kind: 'local', scope: 'address' });
  };
  // Of two interfaces in one subnet, the first has the route.
  for (const { name, table, addresses, peers = [] } of interfaces.toReversed()) {
    for (const peer of peers) add(CONNECTED, table, hostPrefix(peer), { kind: 'connected', dev: name });
    for (const { address, length } of addresses.filter((own) => !isLinkLocal(own.address))) {
      add(CONNECTED, table, prefixOf(address, length), { kind: 'connected', dev: name });
      addAddress(address, table);
      if (versionOf(address) === 6 || length >= 31) continue;
      const broadcast = address | (((1n << BigInt(32 - length)) - 1n) << 96n);
      add(CONNECTED, table, hostPrefix(broadcast), { kind: 'drop', reason: 'bad-destination' });
    }
  }
  for (const address of loopback) if (!isLinkLocal(address)) addAddress(address, MAIN_TABLE);
  for (const prefix of ownSidSpace(config))
    add(LOCATOR, MAIN_TABLE, prefix, { kind: 'drop', reason: 'unallocated-sid' });
  return routes;
}
