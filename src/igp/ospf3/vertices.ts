// From the databases to the vertices of one area, and to what each of its routers and LANs can reach.
import { isLinkLocal, prefixKey } from '../../wire/address.js';
import type { Locator, Vertex } from '../model.js';
import { isShortestPath, validLocators, withValidSids } from '../sids.js';
import type { Family } from './address-family.js';
import type { Area, Database } from './lsdb.js';
import { formatId, lanId } from './wire/ids.js';
import { LsType } from './wire/lsa.js';
import { Option } from './wire/packet.js';
import {
  LinkType,
  LS_INFINITY,
  PrefixOption,
  RouteType,
  type LocatorReach,
  type Reach,
  type RouterLink,
} from './wire/prefixes-and-links.js';
import { capabilitiesOf } from './wire/srv6.js';

const UNREACHABLE_LOCATOR = 0xffffffff;

/** A prefix, a locator, or both in one. */
export interface Destination extends Reach {
  readonly anycast: boolean;
  readonly locator?: Locator;
  readonly locatorOnly: boolean;
}

export interface AreaView {
  /** Without their offers, which depend on who can be reached. */
  readonly vertices: readonly Vertex[];
  /** By vertex id: the head of its first Router-LSA. */
  readonly routers: ReadonlyMap<string, { flags: number; options: number }>;
  /** By the id of the vertex that advertises them, which for external ones need not be in the area. */
  readonly destinations: ReadonlyMap<string, readonly Destination[]>;
}

/** Keeps their order. An item with no vertex is left out. */
function byVertex<T extends { router: number }>(
  items: readonly T[],
  idOf: (item: T) => string | undefined = ({ router }) => formatId(router),
): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const id = idOf(item);
    if (id !== undefined && !groups.get(id)?.push(item)) groups.set(id, [item]);
  }
  return groups;
}

/** RFC 9513 §7.1: for each locator of a router the first TLV counts, by scope and then by Link State ID. */
function locatorsIn(scopes: readonly Database[]): Map<string, LocatorReach[]> {
  const lsas = byVertex(scopes.flatMap((database) => database.all('locators')));
  const firstOfEach = (all: LocatorReach[]) =>
    [...new Map(all.reverse().map((own) => [prefixKey(own.prefix), own])).values()].reverse();
  return new Map([...lsas].map(([id, own]) => [id, firstOfEach(own.flatMap(({ locators }) => locators))]));
}

function prefixesIn(scopes: readonly Database[]): Map<string, Reach[]> {
  const lsas = byVertex(
    scopes.flatMap((database) => database.all('prefixes')),
    ({ router, of }) => {
      if (of && of.router !== router) return undefined;
      if (of?.type === LsType.Network) return lanId(router, of.id);
      return !of || of.type === LsType.Router ? formatId(router) : undefined;
    },
  );
  return new Map([...lsas].map(([id, own]) => [id, own.flatMap(({ prefixes }) => prefixes)]));
}

/** RFC 9513 §6: one router's word makes a prefix anycast, and its options go before those of its locator. */
function anycastKeys(
  advertised: readonly { prefixes: readonly Reach[]; alone: readonly Reach[] }[],
): Set<string> {
  const all = advertised.flatMap(({ prefixes, alone }) => [...prefixes, ...alone]);
  return new Set(
    all.filter(({ options }) => options & PrefixOption.Anycast).map(({ prefix }) => prefixKey(prefix)),
  );
}

function reachIn(scopes: readonly Database[]) {
  const [allPrefixes, allLocators] = [prefixesIn(scopes), locatorsIn(scopes)];
  const advertised = [...new Set([...allPrefixes.keys(), ...allLocators.keys()])].map((id) => {
    const [prefixes, locators] = [allPrefixes.get(id) ?? [], allLocators.get(id) ?? []];
    const listed = new Set(prefixes.map(({ prefix }) => prefixKey(prefix)));
    return { id, prefixes, locators, alone: locators.filter(({ prefix }) => !listed.has(prefixKey(prefix))) };
  });
  const anycast = anycastKeys(advertised);
  const destinations = new Map<string, Destination[]>();
  const sound = new Map<string, (Locator & Reach)[]>();
  for (const { id, prefixes, locators, alone } of advertised) {
    const own = validLocators(
      locators.map((locator) => ({ ...locator, anycast: anycast.has(prefixKey(locator.prefix)) })),
    );
    const byPrefix = new Map(
      own.map(({ prefix, algorithm, anycast, sids }) => [
        prefixKey(prefix),
        { prefix, algorithm, anycast, sids },
      ]),
    );
    const destination = (reach: Reach, locatorOnly: boolean) => {
      const key = prefixKey(reach.prefix);
      return { ...reach, anycast: anycast.has(key), locator: byPrefix.get(key), locatorOnly };
    };
    const all = [
      ...prefixes.filter(({ metric }) => metric < LS_INFINITY).map((reach) => destination(reach, false)),
      ...alone
        .filter(({ metric, algorithm }) => metric !== UNREACHABLE_LOCATOR && isShortestPath(algorithm))
        .map((reach) => destination(reach, true)),
    ];
    destinations.set(
      id,
      all.filter(
        ({ options, prefix }) => !(options & PrefixOption.NoUnicast) && !isLinkLocal(prefix.address),
      ),
    );
    sound.set(id, own);
  }
  return { destinations, locators: sound };
}

const sameLink = (a: RouterLink, b: RouterLink) => a.to === b.to && a.interfaceId === b.interfaceId;

export function viewOf({ external, version }: Family, { database, stub }: Area): AreaView {
  const scopes = stub ? [database] : [database, external];
  const { destinations, locators } = reachIn(scopes);
  const extensions = byVertex(database.all('extended-router'));
  const information = byVertex(scopes.flatMap((own) => own.all('information')));
  // RFC 5340 §4.8.1: a router's LSAs count as one, with the options of the first.
  const routers = [...byVertex(database.all('router'))].filter(
    ([, [{ options }]]) => version === 4 || options & Option.V6,
  );
  const routerVertices = routers.map(([id, lsas]): Vertex => {
    const [own, parts] = [locators.get(id) ?? [], information.get(id) ?? []];
    const extended = extensions.get(id)?.flatMap(({ links }) => links) ?? [];
    // RFC 8362 §6.2: the classic LSA says which links there are and what they cost.
    const links = lsas
      .flatMap((lsa) => lsa.links)
      .filter(({ type }) => type === LinkType.PointToPoint || type === LinkType.Transit)
      .map((link) =>
        withValidSids(
          { ...(extended.find((other) => sameLink(link, other)) ?? link), metric: link.metric },
          own,
        ),
      );
    return {
      id,
      name: parts.find(({ hostname }) => hostname)?.hostname,
      lan: false,
      overloaded: !(lsas[0].options & Option.Router),
      capabilities: capabilitiesOf(parts),
      links,
      offers: [],
      locators: own.filter(({ type }) => type === RouteType.IntraArea),
    };
  });
  const lanVertices = database.all('network').map((lsa): Vertex => {
    const links = [...new Set(lsa.routers)].map((router) => ({ to: formatId(router), metric: 0, sids: [] }));
    return { id: lanId(lsa.router, lsa.id), lan: true, overloaded: false, links, offers: [], locators: [] };
  });
  return {
    vertices: [...routerVertices, ...lanVertices],
    routers: new Map(routers.map(([id, [first]]) => [id, first])),
    destinations,
  };
}
