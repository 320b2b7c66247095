// A lab's checks: a ping, what should come back, and what should be seen on the way.
import type { Path, Report } from '../router/config/problems.js';
import {
  type Address,
  formatAddress,
  isLinkLocal,
  isUnicast,
  tryParseAddress,
  versionOf,
} from '../wire/address.js';
import type { ExpectedHop, LabFile, OUTCOMES } from './schema.js';
import type { LabNode, Topology } from './topology.js';

export interface Probe {
  readonly from: LabNode;
  readonly source: Address;
  readonly destination: Address;
  readonly hopLimit: number;
  /** The bytes of echo data, as for `ping -s`. */
  readonly size: number;
}

export interface Check {
  readonly name: string;
  readonly probe: Probe;
  readonly expect: (typeof OUTCOMES)[number];
  /** Every node that the request passes. */
  readonly path?: readonly string[];
  readonly journey: readonly ExpectedHop[];
}

type CheckEntry = NonNullable<LabFile['checks']>[number];

/** In each VPN, and outside them, the first host pings the others. */
function defaultChecks({ hosts }: Topology): CheckEntry[] {
  return hosts.flatMap((host) => {
    const first = hosts.find((other) => other.ends[0].peer.table === host.ends[0].peer.table) ?? host;
    return first === host
      ? []
      : [{ from: first.name, ping: host.name, 'hop-limit': 64, size: 56, expect: 'reply', journey: [] }];
  });
}

function loopbackOf(node: LabNode, version: 4 | 6): Address {
  return node.loopback.filter((address) => versionOf(address) === version)[0];
}

function readProbe(entry: CheckEntry, topology: Topology, path: Path, report: Report): Probe | undefined {
  const from = topology.get(entry.from, [...path, 'from']);
  if (from && !from.isHost)
    return report.error([...path, 'from'], `a check starts at a host, and ${from.name} is a router`);
  let destination = tryParseAddress(entry.ping);
  if (destination === undefined) {
    const target = topology.get(entry.ping, [...path, 'ping']);
    destination = target && loopbackOf(target, entry.family === 'ipv4' ? 4 : 6);
  }
  if (!from || destination === undefined) return undefined;
  if (!isUnicast(destination) || isLinkLocal(destination) || from.loopback.includes(destination)) {
    return report.error(
      [...path, 'ping'],
      `${formatAddress(destination)} is not a routable address of another node`,
    );
  }
  return {
    from,
    source: loopbackOf(from, versionOf(destination)),
    destination,
    hopLimit: entry['hop-limit'],
    size: entry.size,
  };
}

export function readChecks(file: LabFile, topology: Topology, report: Report): Check[] {
  return (file.checks ?? defaultChecks(topology)).flatMap((entry, i) => {
    const path = ['checks', i];
    const probe = readProbe(entry, topology, path, report);
    entry.path?.forEach((name, j) => topology.get(name, [...path, 'path', j]));
    entry.journey.forEach(({ link }, j) => topology.end(link[0], link[1], [...path, 'journey', j, 'link']));
    const name =
      entry.name ?? `${entry.from} pings ${entry.ping}${entry.family === 'ipv4' ? ' over IPv4' : ''}`;
    return probe ? [{ name, probe, expect: entry.expect, path: entry.path, journey: entry.journey }] : [];
  });
}
