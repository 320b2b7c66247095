// Builds the TLVs that this router advertises at one level, and those of each LAN where it is the DIS.
import { contains, isLinkLocal, prefixKey, versionOf, type Prefix } from '../../wire/address.js';
import { uint } from '../../wire/message-reader.js';
import { inKeyOrder, type Route } from '../graph.js';
import { tagFor, type Locator, type Offer } from '../model.js';
import { isShortestPath } from '../sids.js';
import type { Circuit } from './circuit.js';
import type { Isis } from './instance.js';
import { MAX_PATH_METRIC, Rank } from './vertices.js';
import { addressTlvs, areasTlv } from './wire/hello.js';
import { vertexId, type Level } from './wire/ids.js';
import { Attribute, type LocatorReach, type Reach, type TopologyLink } from './wire/lsp-contents.js';
import { capabilityTlv, linkTlvs, locatorTlvs, prefixTlvs } from './wire/lsp-tlvs.js';
import { Nlpid, tlv, Topology, Type } from './wire/tlv.js';

type Entry = Omit<Reach, 'topology'> & { readonly locator?: Locator };

function linksOf(isis: Isis, circuit: Circuit, level: Level, topology: number): TopologyLink[] {
  const { metric, delay, msd } = circuit.settings;
  const adjacencies = circuit.adjacencies(level, topology);
  const sids =
    topology === isis.topologyOf(6)
      ? adjacencies.flatMap((adjacency) =>
          isis.host
            .sidsFor(adjacency)
            .map((sid) => ({ ...sid, neighbor: circuit.isLan ? adjacency.neighbor : undefined })),
        )
      : [];
  return adjacencies
    .slice(0, 1)
    .map(({ lan, neighbor }) => ({ topology, to: lan ?? neighbor, metric, delay, msd, sids }));
}

function passedOn(
  { prefix, imports, anycast, node, locator }: Offer,
  metric: number,
  leak?: 'up' | 'down',
): Entry {
  return {
    prefix,
    metric: Math.min(metric, MAX_PATH_METRIC),
    down: leak === 'down',
    attributes:
      (imports > 0 ? Attribute.External : 0) |
      (leak ? Attribute.Readvertised : 0) |
      (anycast ? Attribute.Anycast : node && leak ? Attribute.Node : 0),
    tag: imports > 0 ? tagFor(imports) : undefined,
    locator,
  };
}

/** RFC 5302 §3, RFC 9352 §7.1: all of level 1 goes up, but never what came down. Down goes what the file asks for. */
function leakedInto(isis: Isis, level: Level): Entry[] {
  if (isis.settings.levels.length < 2) return [];
  const wanted = ({ address, length }: Prefix) =>
    isis.settings.leak.some((own) => own.length <= length && contains(own, address));
  const leaks = ({ offer, prefix, hops }: Route) =>
    hops.length > 0 &&
    (level === 2
      ? offer.rank < Rank.Level2
      : offer.rank >= Rank.Level2 && offer.rank < Rank.Down && wanted(prefix));
  return inKeyOrder(isis.routes)
    .filter(leaks)
    .map(({ offer, metric }) => passedOn(offer, metric, level === 2 ? 'up' : 'down'));
}

function entriesOf(isis: Isis, level: Level): Entry[] {
  const { loopback, locators, imported } = isis.local;
  const own = (prefix: Prefix, metric: number, attributes = 0) => ({
    prefix,
    metric,
    down: false,
    attributes,
  });
  // A level 1 circuit's subnets go up like the rest of its area.
  const circuits = isis.circuits.filter(
    ({ link, settings }) => link.up && (level === 2 || settings.levels.includes(level)),
  );
  const entries: Entry[] = [
    ...locators.map((locator) => ({
      ...own(locator.prefix, 0, locator.anycast ? Attribute.Anycast : 0),
      locator,
    })),
    ...loopback.map((prefix) => own(prefix, 0, Attribute.Node)),
    ...circuits.flatMap(({ link, settings }) => link.subnets.map((subnet) => own(subnet, settings.metric))),
    ...imported.map((offer) => passedOn(offer, offer.metric)),
    ...leakedInto(isis, level),
  ];
  const seen = new Set<string>();
  return entries.filter(
    ({ prefix }) =>
      !isLinkLocal(prefix.address) && !seen.has(prefixKey(prefix)) && seen.add(prefixKey(prefix)),
  );
}

/** Those that must be in the first fragment come first, and those that change most often last. */
export function routerTlvs(isis: Isis, level: Level, overloaded: boolean): Buffer[] {
  const { areas, hostname, multiTopology } = isis.settings;
  const { capabilities } = isis.local;
  const loopback = isis.local.loopback.map(({ address }) => address);
  const reaches = entriesOf(isis, level).map((entry) => ({
    ...entry,
    topology: isis.topologyOf(versionOf(entry.prefix.address)),
  }));
  const locators = reaches.flatMap(({ locator, ...reach }): LocatorReach[] =>
    locator ? [{ ...reach, ...locator }] : [],
  );
  const ipv6Flags =
    (overloaded ? Topology.Overloaded : 0) | (level === 1 && isis.attached ? Topology.Attached : 0);
  const circuits = isis.circuits.filter(({ settings }) => settings.levels.includes(level));
  return [
    tlv(Type.Protocols, Nlpid.Ipv4, Nlpid.Ipv6),
    areasTlv(areas),
    ...(multiTopology
      ? [tlv(Type.Topologies, uint(2, Topology.Standard), uint(2, Topology.Ipv6 | ipv6Flags))]
      : []),
    tlv(Type.Hostname, Buffer.from(hostname)),
    ...(capabilities ? [capabilityTlv(capabilities, loopback)] : []),
    ...addressTlvs(loopback),
    ...linkTlvs(
      isis.topologies.flatMap((topology) =>
        circuits.flatMap((circuit) => linksOf(isis, circuit, level, topology)),
      ),
    ),
    ...locatorTlvs(locators),
    // RFC 9352 §5: a locator is a prefix too, for routers without SRv6, unless it is for another algorithm.
    ...prefixTlvs(reaches.filter(({ locator }) => isShortestPath(locator?.algorithm))),
  ];
}

/** RFC 5120 §3: one pseudonode serves all topologies. */
export function pseudonodeTlvs(isis: Isis, circuit: Circuit, level: Level): Buffer[] {
  const systems = new Set([isis.settings.system, ...circuit.upNeighbors(level).map(({ system }) => system)]);
  return linkTlvs(
    [...systems]
      .sort()
      .map((system) => ({ topology: Topology.Standard, to: vertexId(system), metric: 0, sids: [] })),
  );
}
