// A router's state as plain data: what `show` prints and the control socket sends.
import { describeEntry, describeNextHop } from '../dataplane/trace.js';
import { DROPS, type DropReason } from '../dataplane/verdict.js';
import { formatStructure } from '../sid/structure.js';
import { formatAddress, formatPrefix } from '../wire/address.js';
import { formatMac } from '../wire/ethernet.js';
import type { Router } from './build.js';
import { unknown } from './config/problems.js';

function interfaces({ engine, ports }: Router) {
  return [...engine.interfaces.values()].map((iface, i) => ({
    name: iface.name,
    driver: ports[i].driver,
    up: iface.up,
    mac: formatMac(iface.mac),
    mtu: iface.mtu,
    table: iface.table.name,
    addresses: iface.addresses.map(formatPrefix),
    received: { ...iface.received },
    sent: { ...iface.sent },
    dropped: iface.dropped,
    ...ports[i].losses(),
  }));
}

function routes({ engine }: Router) {
  return [...engine.tables.values()].flatMap((table) =>
    [...table.routes()]
      .sort(({ prefix: a }, { prefix: b }) => Number(a.address - b.address) || a.length - b.length)
      .map(({ prefix, entry }) => ({
        table: table.name,
        prefix: formatPrefix(prefix),
        kind: entry.kind,
        action: describeEntry(entry),
      })),
  );
}

function sids({ engine }: Router) {
  return engine.sids.map(({ settings, prefix, table, adjacencies, counter }) => ({
    sid: formatAddress(settings.sid),
    prefix: formatPrefix(prefix),
    behavior: settings.behavior,
    flavors: settings.flavors,
    structure: settings.structure && formatStructure(settings.structure),
    table: table?.name,
    nexthops: [...new Set(adjacencies)].map(describeNextHop),
    ...counter,
  }));
}

function policies({ engine }: Router) {
  return [...engine.policies.values()].map(({ settings, header, counter }) => ({
    name: settings.name,
    mode: settings.mode,
    source: formatAddress(settings.source),
    segments: settings.segments.map(formatAddress),
    entries: settings.entries.map(formatAddress),
    overhead: header.byteLength,
    ...counter,
  }));
}

function neighbors({ engine }: Router) {
  return [...engine.interfaces.values()].flatMap((iface) =>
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
  const { originated, sent, delivered, waiting, icmpErrorsSent, icmpErrorsLimited } = router.engine.totals;
  const dropped = drops(router);
  return {
    received: [...router.engine.interfaces.values()].reduce((sum, iface) => sum + iface.received.packets, 0),
    originated,
    sent,
    delivered,
    waiting,
    dropped: dropped.reduce((sum, { packets }) => sum + packets, 0),
    icmpErrorsSent,
    icmpErrorsLimited,
    drops: Object.fromEntries(dropped.map(({ reason, packets }) => [reason, packets])),
  };
}

const VIEWS = { interfaces, routes, sids, policies, neighbors, drops, counters };

export type Topic = keyof typeof VIEWS;
export type State = { [T in Topic]: ReturnType<(typeof VIEWS)[T]> };
export const TOPICS = Object.keys(VIEWS) as Topic[];

export function parseTopic(word: unknown): Topic {
  const topic = TOPICS.find((known) => known === word);
  if (!topic) throw new RangeError(unknown('topic', String(word), TOPICS));
  return topic;
}

export function show<T extends Topic>(router: Router, topic: T): State[T] {
  const views: { [K in Topic]: (router: Router) => State[K] } = VIEWS;
  return views[topic](router);
}
