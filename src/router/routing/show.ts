// What `show` says of the routing protocols.
import type { InstanceConfig } from '../../config/router/types.js';
import { describeRepair } from '../../dataplane/trace/trace.js';
import { describeSid } from '../../igp/describe.js';
import type { Vertex } from '../../igp/model.js';
import {
  comparePrefixes,
  contains,
  formatAddress,
  formatPrefix,
  prefixKey,
  versionOf,
} from '../../wire/address.js';
import type { Router } from '../router.js';
import type { Instance } from './instance.js';

function routeRows({ speaker, origin }: Instance, { rib, engine }: Router) {
  const sorted = [...speaker.routes.values()].sort((a, b) => comparePrefixes(a.prefix, b.prefix));
  return sorted.map(({ prefix, metric, offer, hops }) => {
    const entry = rib.get(origin, engine.main, prefix);
    const via = versionOf(prefix.address) === 4 ? 'via4' : 'via6';
    return {
      prefix: formatPrefix(prefix),
      metric,
      type: `${speaker.describeRank(offer.rank)}${offer.locator ? ', locator' : ''}${offer.imports > 0 ? ', redistributed' : ''}`,
      nexthops: hops.map((hop) => `via ${formatAddress(hop[via] ?? 0n)} dev ${hop.dev}`),
      repair: entry?.kind === 'protected' ? describeRepair(entry.target.repair) : undefined,
      installed: entry !== undefined && entry === engine.main.get(prefix),
    };
  });
}

/** The four views of one protocol. Each row names its instance. */
export function protocolViews<Protocol extends InstanceConfig['protocol']>(protocol: Protocol) {
  const view =
    <Row>(rows: (instance: Instance, router: Router) => readonly Row[]) =>
    (router: Router) =>
      (router.routing?.instances ?? [])
        .filter(({ config }) => config.protocol === protocol)
        .flatMap((instance) =>
          rows(instance, router).map((row) => ({ instance: instance.config.name, ...row })),
        );
  return {
    neighbors: view(({ speaker }) => speaker.neighbors()),
    database: view(({ speaker }) => speaker.database()),
    routes: view(routeRows),
    counters: view(({ speaker }) =>
      Object.entries(speaker.counters).map(([counter, value]) => ({ counter, value })),
    ),
  };
}

/** Each locator once for each reachable router that advertises it, as its own or for another area. */
export function locators({ routing }: Router) {
  const rowsOf = (instance: string, vertex: Vertex) => {
    const passedOn = vertex.offers.flatMap(({ locator }) => locator ?? []);
    const all = new Map(
      [...passedOn, ...vertex.locators].map((locator) => [prefixKey(locator.prefix), locator]),
    );
    return [...all.values()].map((locator) => {
      const own = vertex.locators.includes(locator);
      const ofLinks = vertex.links
        .flatMap(({ sids }) => sids)
        .filter(({ sid }) => own && contains(locator.prefix, sid));
      const { algorithm, anycast } = locator;
      const sids = [...locator.sids, ...ofLinks].map((sid) => ({
        sid: formatAddress(sid.sid),
        behavior: sid.behavior,
        flavors: sid.flavors,
        text: describeSid(sid),
      }));
      return {
        instance,
        locator: formatPrefix(locator.prefix),
        router: vertex.name ?? vertex.id,
        own,
        algorithm,
        anycast,
        sids,
      };
    });
  };
  const rows = (routing?.instances ?? []).flatMap(({ config, speaker }) =>
    speaker.graphs.flatMap((graph) =>
      graph.vertices.flatMap((vertex, i) => (graph.reaches(i) ? rowsOf(config.name, vertex) : [])),
    ),
  );
  return [...new Map(rows.map((row) => [`${row.instance} ${row.locator} ${row.router}`, row])).values()];
}

/** The adjacencies that SPF cannot use, mostly because the neighbor does not yet advertise them. */
function countOneWay({ speaker }: Instance): number {
  const used = speaker.graphs
    .flatMap(({ edges, root }) => edges[root] ?? [])
    .filter(({ adjacency }) => adjacency);
  return Math.max(speaker.adjacencies().length - used.length, 0);
}

/** For whoever waits for the network to converge: it has when all routers are settled, twice in a row with no change. */
export function convergence({ routing, engine }: Router) {
  const neighbors = routing?.instances.flatMap(({ speaker }) => speaker.neighbors()) ?? [];
  const missing = neighbors.filter(({ up, dev }) => !up && engine.state.interfaces.get(dev)?.up);
  return {
    settled: routing?.settled ?? true,
    changes: routing?.changes ?? 0,
    oneWay: (routing?.instances ?? []).reduce((sum, instance) => sum + countOneWay(instance), 0),
    waitingFor: missing.map(({ dev, reason, state }) => `${dev}: ${reason ?? state}`),
  };
}
