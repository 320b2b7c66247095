// A router's state as plain data: what `show` prints and the control socket sends.
import { batches } from '../base/incremental-work.js';
import { describeUnknown } from '../config/yaml/problems.js';
import type { SidSettings } from '../dataplane/endpoint/local-sid.js';
import type { SegmentList } from '../dataplane/headend/policy.js';
import type { Interface } from '../dataplane/interface.js';
import { describeEntry, describeNextHop } from '../dataplane/trace/trace.js';
import { DROPS, type DropReason } from '../dataplane/verdict.js';
import type { Port, PortLosses } from '../ports/port.js';
import { codePointOf } from '../sid/code-points.js';
import { formatStructure } from '../sid/structure.js';
import { comparePrefixes, formatAddress, formatPrefix, type Address } from '../wire/address.js';
import { formatCrhSid } from '../wire/crh.js';
import { formatMac } from '../wire/ethernet.js';
import type { Router } from './router.js';
import { convergence, locators, protocolViews } from './routing/show.js';

function lossesOf({ otherLosses }: Router, port: Port | undefined, device: string): PortLosses {
  const all = port ? [port.losses(), ...otherLosses(device)] : [];
  const sum = (key: keyof PortLosses) => all.reduce((total, losses) => total + (losses[key] ?? 0), 0);
  return {
    missed: sum('missed'),
    refused: sum('refused'),
    refusedForTags: sum('refusedForTags') || undefined,
  };
}

function addressState({ presence }: Interface, address: Address) {
  const claim = presence?.claimTo(address);
  const otherMac = claim?.otherMac;
  return {
    address: formatAddress(address),
    state: claim?.state ?? 'preferred',
    otherMac: otherMac && formatMac(otherMac),
  };
}

function interfaces(router: Router) {
  return [...router.links.values()].map(({ iface, port, settings }) => ({
    name: iface.name,
    driver: port?.driver ?? 'vlan',
    up: iface.up,
    mac: formatMac(iface.mac),
    mtu: iface.mtu,
    table: iface.table.name,
    addresses: iface.addresses.map(formatPrefix),
    addressStates: iface.addresses.map(({ address }) => addressState(iface, address)),
    announcing: iface.presence?.announcing ?? false,
    mldVersion: iface.presence?.listener.version,
    routerAdvertisements: iface.presence?.advertiser.active ?? false,
    received: { ...iface.received },
    sent: { ...iface.sent },
    dropped: iface.dropped,
    ...lossesOf(router, port, settings.device),
    guard: port?.guard,
  }));
}

/** A table with more routes than this is sent in sorted runs of this length. */
const SORTED_RUN = 1000;

function* routeRows({ engine, rib }: Router, run: number) {
  for (const table of engine.state.tables.values()) {
    for (const some of batches(table.routes(), run)) {
      for (const { prefix, entry } of some.sort((a, b) => comparePrefixes(a.prefix, b.prefix))) {
        yield {
          table: table.name,
          prefix: formatPrefix(prefix),
          kind: entry.kind,
          origin: rib.originOf(entry).name,
          action: describeEntry(entry),
        };
      }
    }
  }
}

function routes(router: Router) {
  return [...routeRows(router, Infinity)];
}

function describeBinding({
  table,
  adjacencies = [],
  block,
  policy,
  labels,
  circuit,
  vlans,
  bridge,
}: SidSettings): string {
  return [
    block && `block ${formatPrefix(block)}`,
    labels && `labels ${labels.join('/')}`,
    table && `table ${table.name}`,
    policy && `policy ${policy.settings.name}`,
    circuit && `dev ${circuit.name}`,
    bridge && `bridge ${bridge.name}`,
    ...[...(vlans ?? [])].map(
      ([key, { name }]) => `vlan ${key & 0xfff}${key >> 12 ? `.${key >> 12}` : ''} dev ${name}`,
    ),
    ...[...new Set(adjacencies)].map(describeNextHop),
  ]
    .filter(Boolean)
    .join(', ');
}

function* sidRows({ engine }: Router) {
  for (const { settings, prefix, table, adjacencies, counter } of engine.state.sids.values())
    yield {
      sid: formatAddress(settings.sid),
      prefix: formatPrefix(prefix),
      behavior: settings.behavior,
      flavors: settings.flavors,
      structure: settings.structure && formatStructure(settings.structure),
      table: table?.name,
      nexthops: [...new Set(adjacencies)].map(describeNextHop),
      codePoint: codePointOf(settings),
      binding: describeBinding(settings),
      ...counter,
    };
}

function sids(router: Router) {
  return [...sidRows(router)];
}

function describeList({ settings: { segments, entries, crhSids }, overhead }: SegmentList) {
  return {
    segments: crhSids?.map(formatCrhSid) ?? segments.map(formatAddress),
    entries: crhSids?.map(formatCrhSid) ?? entries.map(formatAddress),
    overhead,
  };
}

/** The segments, entries and overhead at the top are those of the first list in use. */
function policies({ engine }: Router) {
  return [...engine.state.policies.values()].map(({ settings, active, valid, candidates, counter }) => ({
    name: settings.name,
    mode: settings.mode,
    header: settings.header ?? 'srh',
    source: formatAddress(settings.source),
    valid,
    problem: settings.problem,
    ...(active.length > 0 ? describeList(active[0]) : { segments: [], entries: [], overhead: 0 }),
    ...counter,
    lists: candidates.flat().map((list) => ({
      preference: list.preference,
      weight: list.settings.weight,
      state: !list.valid ? 'invalid' : active.includes(list) ? 'active' : 'standby',
      ...describeList(list),
      mtu: list.mtuExpires > engine.now ? list.mtu : undefined,
      ...list.counter,
    })),
  }));
}

function rules({ engine }: Router) {
  return [...engine.state.tables.values()].flatMap((table) =>
    table.rules.map(({ match: { from, to, dev, dscp, protocol, sport, dport }, policy, counter }) => ({
      table: table.name,
      from: from && formatPrefix(from),
      to: to && formatPrefix(to),
      dev,
      dscp,
      protocol,
      sport: sport && [...new Set(sport)].join('-'),
      dport: dport && [...new Set(dport)].join('-'),
      policy: policy.settings.name,
      ...counter,
    })),
  );
}

function macs({ engine }: Router) {
  return [...engine.state.bridges.values()].flatMap((bridge) =>
    bridge.macs.all(engine.now).map(({ mac, port, expires }) => ({
      bridge: bridge.name,
      mac: formatMac(mac),
      port: 'source' in port ? formatAddress(port.source) : port.name,
      static: expires === Infinity,
    })),
  );
}

function crh({ engine }: Router) {
  return [...engine.state.crh.sids.values()].map(({ sid, address, nextHops, counter }) => ({
    sid: formatCrhSid(sid),
    address: formatAddress(address),
    nexthops: [...new Set(nextHops)].map(describeNextHop),
    ...counter,
  }));
}

function oam({ telemetry }: Router) {
  return [...telemetry.records];
}

function neighbors({ engine }: Router) {
  return [...engine.state.interfaces.values()].flatMap((iface) =>
    iface.neighbors.all().map(({ address, mac, state, ready, queue }) => ({
      address: formatAddress(address),
      dev: iface.name,
      mac: ready || state === 'stale' ? formatMac(mac) : undefined,
      state,
      queued: queue.length,
    })),
  );
}

function drops({ engine }: Router) {
  return (Object.keys(DROPS) as DropReason[])
    .map((reason) => ({ reason, packets: engine.totals.drops[reason], meaning: DROPS[reason].text }))
    .filter(({ packets }) => packets > 0);
}

function counters(router: Router) {
  const { originated, sent, delivered, waiting, icmpErrorsSent, icmpErrorsLimited, oamCopies, oamLimited } =
    router.engine.totals;
  const dropped = drops(router);
  return {
    // A sub-interface's frames are its parent's too.
    received: [...router.links.values()]
      .filter(({ port }) => port)
      .reduce((sum, { iface }) => sum + iface.received.packets, router.engine.totals.receivedOnRemoved),
    originated,
    sent,
    delivered,
    waiting,
    dropped: dropped.reduce((sum, { packets }) => sum + packets, 0),
    icmpErrorsSent,
    icmpErrorsLimited,
    oamCopies,
    oamLimited,
    drops: Object.fromEntries(dropped.map(({ reason, packets }) => [reason, packets])),
  };
}

const isis = protocolViews('isis');
const ospf3 = protocolViews('ospf3');

const VIEWS = {
  ...{
    interfaces,
    routes,
    sids,
    policies,
    rules,
    neighbors,
    macs,
    crh,
    oam,
    drops,
    counters,
    locators,
    convergence,
  },
  'isis neighbors': isis.neighbors,
  'isis database': isis.database,
  'isis routes': isis.routes,
  'isis counters': isis.counters,
  'ospf3 neighbors': ospf3.neighbors,
  'ospf3 database': ospf3.database,
  'ospf3 routes': ospf3.routes,
  'ospf3 counters': ospf3.counters,
};

export type Topic = keyof typeof VIEWS;
export type State = { [T in Topic]: ReturnType<(typeof VIEWS)[T]> };
export const TOPICS = Object.keys(VIEWS) as Topic[];

export function parseTopic(word: unknown): Topic {
  const text = typeof word === 'string' ? word : '';
  const topic = TOPICS.find((known) => known === text.toLowerCase());
  if (!topic) throw new RangeError(describeUnknown('topic', text, TOPICS));
  return topic;
}

export function show<T extends Topic>(router: Router, topic: T): State[T] {
  const views: { [K in Topic]: (router: Router) => State[K] } = VIEWS;
  return views[topic](router);
}

/** For the topics that may have very many rows: each is made when it is asked for. */
export function showLazily(router: Router, topic: Topic): Iterable<unknown> | undefined {
  return topic === 'routes' ? routeRows(router, SORTED_RUN) : topic === 'sids' ? sidRows(router) : undefined;
}
