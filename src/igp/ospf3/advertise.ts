// The LSAs that this router should have (RFC 5340 §4.4.3, RFC 9513 §5).
import {
  addressBytes,
  isLinkLocal,
  parsePrefix,
  prefixKey,
  versionOf,
  type Prefix,
} from '../../wire/address.js';
import { groupsOf, join, uint } from '../../wire/message-reader.js';
import { tagFor, type Locator, type Offer } from '../model.js';
import { isShortestPath } from '../sids.js';
import type { Family } from './address-family.js';
import { State } from './adjacency.js';
import type { Interface } from './interface.js';
import type { Area, Database } from './lsdb.js';
import { isLocatorOnly, typeOfRank } from './route-preference.js';
import { BACKBONE } from './wire/ids.js';
import { ExternalFlag, RouterFlag } from './wire/lsa-contents.js';
import { LsType, nameBytes, type LsaName } from './wire/lsa.js';
import { Option } from './wire/packet.js';
import {
  linkField,
  LinkType,
  LS_INFINITY,
  prefixField,
  PrefixOption,
  routerLink,
  RouteType,
  type Reach,
  type RouterLink,
} from './wire/prefixes-and-links.js';
import { extendedLinkTlv, informationBody, locatorTlv } from './wire/srv6.js';
import { words } from './wire/tlv.js';

/** A list goes on in another LSA after so many bytes, so that each fits the smallest MTU with the longest trailer. */
const LIST_ROOM = 1100;
const DEFAULTS = { 4: parsePrefix('0.0.0.0/0'), 6: parsePrefix('::/0') };

export interface Advertisement {
  readonly database: Database;
  readonly type: LsType;
  /** The Link State ID, or where that is ours to choose, a name for what the LSA is about. */
  readonly id: number | string;
  readonly body: Buffer;
}

type Part = Omit<Advertisement, 'database'>;

const inFamily = ({ version }: Family, { address }: Prefix) =>
  versionOf(address) === version && !isLinkLocal(address);
const anycastOption = (anycast: boolean | undefined) => (anycast ? PrefixOption.Anycast : 0);
const intraArea = (prefix: Prefix, metric: number, options = 0): Reach => ({
  type: RouteType.IntraArea,
  prefix,
  metric,
  options,
});

/** The first for each prefix. */
function distinct<T extends { prefix: Prefix }>(items: readonly T[]): T[] {
  return [...new Map(items.toReversed().map((item) => [prefixKey(item.prefix), item])).values()].reverse();
}

function subnetsOf({ family, link, settings }: Interface): Reach[] {
  return link.subnets
    .filter((subnet) => inFamily(family, subnet))
    .map((subnet) => intraArea(subnet, settings.metric));
}

function importsOf(family: Family): Offer[] {
  const offers = family.ospf.local.imported.filter(({ prefix }) => inFamily(family, prefix));
  return family.areas.every(({ stub }) => stub) ? [] : distinct(offers);
}

function linksOf(iface: Interface): RouterLink[] {
  const { family, transit, isLan, id: interfaceId } = iface;
  const { metric, delay, msd } = iface.settings;
  const sids = iface
    .adjacencies()
    .flatMap((adjacency) =>
      family.ospf.host.sidsFor(adjacency).map((sid) => ({ ...sid, neighbor: adjacency.neighbor })),
    );
  const ends = isLan
    ? [transit ?? []].flat()
    : iface
        .inState(State.Full)
        .map(({ id, hello }) => ({ neighbor: id, neighborInterface: hello.interfaceId }));
  const type = isLan ? LinkType.Transit : LinkType.PointToPoint;
  return ends.map((end) => ({ ...routerLink({ type, metric, interfaceId, ...end }), delay, msd, sids }));
}

function routerLsas(family: Family, area: Area): Part[] {
  const { settings, local } = family.ospf;
  const flags =
    (family.isBorder ? RouterFlag.Border : 0) |
    (!area.stub && importsOf(family).length > 0 ? RouterFlag.External : 0);
  // RFC 6987 §2.1: without the R bit, a router carries no transit.
  const closed = settings.overload || family.flooding.overflowed;
  const head = join(flags, uint(3, family.optionsIn(area) & ~(closed ? Option.Router : 0)));
  const lsas = (type: LsType, groups: Buffer[][]) =>
    groups.map((group, id) => ({ type, id, body: join(head, ...group) }));
  const links = area.database.interfaces.flatMap(linksOf);
  const classic = lsas(LsType.Router, links.length > 0 ? groupsOf(links.map(linkField), LIST_ROOM) : [[]]);
  if (family.version === 4) return classic;
  // RFC 8362 §6.2: in sparse mode, only links that have more to say.
  const extended = links.filter(({ sids, msd, delay }) => sids.length > 0 || (msd ?? delay) !== undefined);
  return [
    ...classic,
    ...lsas(LsType.ExtendedRouter, groupsOf(extended.map(extendedLinkTlv), LIST_ROOM)),
    { type: LsType.Information, id: 0, body: informationBody(settings.hostname, local.capabilities) },
  ];
}

function prefixLsas(of: LsaName, reaches: readonly Reach[]): Part[] {
  const fields = distinct(reaches).map((reach) => prefixField(reach, reach.metric));
  return groupsOf(fields, LIST_ROOM).map((group, i) => ({
    type: LsType.IntraAreaPrefix,
    id: `prefixes ${of.id} ${i}`,
    body: join(uint(2, group.length), nameBytes(of), ...group),
  }));
}

function locatorLsa(reach: Reach, { algorithm, sids }: Locator): Part {
  const type = reach.type < RouteType.External1 ? LsType.Locator : LsType.ExternalLocator;
  return { type, id: prefixKey(reach.prefix), body: locatorTlv({ ...reach, algorithm, sids }) };
}

/** The loopback and the locators are in every area of the router, so that its SIDs can be used in each. */
function ownLsas(family: Family, area: Area): Part[] {
  const { local, settings } = family.ospf;
  const reachOf = ({ prefix, anycast }: Locator) => intraArea(prefix, 0, anycastOption(anycast));
  const locators = family.version === 6 ? local.locators : [];
  const reaches = [
    // A locator is a prefix too, for routers without SRv6, unless it is for another algorithm.
    ...locators.filter(({ algorithm }) => isShortestPath(algorithm)).map(reachOf),
    ...local.loopback
      .filter((prefix) => inFamily(family, prefix))
      .map((prefix) => intraArea(prefix, 0, PrefixOption.LocalAddress | PrefixOption.Node)),
    ...area.database.interfaces.filter(({ link, transit }) => link.up && !transit).flatMap(subnetsOf),
  ];
  return [
    ...prefixLsas({ type: LsType.Router, id: 0, router: settings.routerId }, reaches),
    ...locators.map((locator) => locatorLsa(reachOf(locator), locator)),
  ];
}

/** What a DR says of its LAN, from the Link-LSAs of the routers there. */
function lanLsas(iface: Interface): Part[] {
  if (iface.role !== 'DR' || !iface.transit) return [];
  const { id, dr: router, family } = iface;
  const full = iface.inState(State.Full);
  const theirs = full.flatMap((neighbor) => iface.linkLsaOf(neighbor) ?? []);
  const options = theirs.reduce((all, link) => all | link.options, iface.options);
  const reaches = [...subnetsOf(iface), ...theirs.flatMap(({ prefixes }) => prefixes)]
    .filter(
      (reach) =>
        inFamily(family, reach.prefix) &&
        !(reach.options & (PrefixOption.NoUnicast | PrefixOption.LocalAddress)),
    )
    .map((reach) => ({ ...reach, metric: 0 }));
  return [
    { type: LsType.Network, id, body: words(options, router, ...full.map((neighbor) => neighbor.id)) },
    ...prefixLsas({ type: LsType.Network, id, router }, reaches),
  ];
}

function linkLsa(iface: Interface): Part {
  const { family, link, settings, outbox, options, id } = iface;
  const own =
    family.version === 6 ? outbox.source : link.addresses.find((prefix) => inFamily(family, prefix))?.address;
  const address = Buffer.concat([addressBytes(own ?? 0n)], 16);
  const fields = distinct(subnetsOf(iface)).map((reach) => prefixField(reach));
  return {
    type: LsType.Link,
    id,
    body: join(settings.priority, uint(3, options), address, words(fields.length), ...fields),
  };
}

/** An Inter-Area-Prefix-LSA or an AS-External-LSA. */
function distantLsa(reach: Reach): Part {
  const { type, metric, tag, prefix } = reach;
  const flags =
    (type === RouteType.External2 ? ExternalFlag.Type2 : 0) | (tag === undefined ? 0 : ExternalFlag.Tag);
  return {
    type: type === RouteType.InterArea ? LsType.InterAreaPrefix : LsType.External,
    id: prefixKey(prefix),
    body: join(flags, uint(3, metric), prefixField(reach), tag === undefined ? undefined : words(tag)),
  };
}

/**
 * RFC 2328 §12.4.3. Nothing goes back to the area that it came from, and only the backbone's
 * inter-area routes go further: that keeps prefixes and locators from going round in a circle.
 */
function summaryLsas(family: Family, area: Area): Part[] {
  if (!family.isBorder) return [];
  const { graphs, routes, boundaries } = family.table;
  const { loopback, locators } = family.ospf.local;
  const passes = (from: unknown, type: RouteType, metric: number) =>
    from !== graphs.get(area.id) &&
    metric < LS_INFINITY &&
    (type === RouteType.IntraArea || (type === RouteType.InterArea && from === graphs.get(BACKBONE)));
  const fixed = [
    ...loopback,
    ...locators.map(({ prefix }) => prefix),
    ...(area.stub ? [DEFAULTS[family.version]] : []),
  ];
  const taken = new Set(fixed.map(prefixKey));
  const prefixes = [...routes].flatMap(([key, { prefix, offer, metric, graph }]) => {
    if (taken.has(key) || !passes(graph, typeOfRank(offer.rank), metric)) return [];
    const options = anycastOption(offer.anycast) || (offer.node ? PrefixOption.Node : 0);
    const reach = { type: RouteType.InterArea, prefix, metric, options };
    return [
      ...(isLocatorOnly(offer.rank) ? [] : [distantLsa(reach)]),
      ...(offer.locator ? [locatorLsa(reach, offer.locator)] : []),
    ];
  });
  if (area.stub)
    return [
      ...prefixes,
      distantLsa({ type: RouteType.InterArea, prefix: DEFAULTS[family.version], metric: 1, options: 0 }),
    ];
  const routers = [...boundaries].filter(([, { graph, type, metric }]) => passes(graph, type, metric));
  return [
    ...prefixes,
    ...routers.map(([id, { options, metric }]) => ({
      type: LsType.InterAreaRouter,
      id,
      body: words(options, metric, id),
    })),
  ];
}

function externalLsas(family: Family): Part[] {
  const type = family.ospf.settings.externalType === 1 ? RouteType.External1 : RouteType.External2;
  return importsOf(family).flatMap(({ prefix, metric, imports, anycast, locator }) => {
    const reach = {
      type,
      prefix,
      metric: Math.min(metric, LS_INFINITY - 1),
      options: anycastOption(anycast),
      tag: tagFor(imports),
    };
    return [distantLsa(reach), ...(locator ? [locatorLsa(reach, locator)] : [])];
  });
}

export function advertisements(family: Family): Advertisement[] {
  const into = (database: Database, parts: readonly Part[]) => parts.map((part) => ({ ...part, database }));
  return [
    ...family.interfaces
      .filter(({ link, settings }) => link.up && !settings.passive)
      .flatMap((iface) => [
        ...into(iface.database, [linkLsa(iface)]),
        ...into(iface.area.database, lanLsas(iface)),
      ]),
    ...family.areas.flatMap((area) =>
      into(area.database, [
        ...routerLsas(family, area),
        ...ownLsas(family, area),
        ...summaryLsas(family, area),
      ]),
    ),
    ...into(family.external, externalLsas(family)),
  ];
}
