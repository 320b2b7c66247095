// A lab's checks: a ping, what should come back, and what should be seen on the way.
import { describeUnknown, type Path, type Report } from '../../config/yaml/problems.js';
import {
  contains,
  formatAddress,
  isLinkLocal,
  isUnicast,
  tryParseAddress,
  versionOf,
  type Address,
} from '../../wire/address.js';
import { isExternal, sidBlocks } from './access.js';
import type { LabContext } from './context.js';
import type { HopEntry, LabFile, OUTCOMES } from './schema.js';
import { sourceOf, targetOf, type LabNode, type Topology } from './topology.js';

export interface Probe {
  readonly from: LabNode;
  readonly source: Address;
  readonly destination: Address;
  readonly hopLimit: number;
  /** The bytes of echo data, as for `ping -s`. */
  readonly size: number;
}

export interface ExpectedHop extends HopEntry {
  /** The node that sends, and its interface. */
  readonly link: [string, string];
}

export interface Check {
  readonly name: string;
  readonly probe: Probe;
  readonly expect: (typeof OUTCOMES)[number];
  /** Every node that the request passes. */
  readonly path?: readonly string[];
  /** The most bytes of encapsulation that the request has on any link. */
  readonly overhead?: number;
  readonly journey: readonly ExpectedHop[];
}

type CheckEntry = NonNullable<LabFile['checks']>[number];

/** In each VPN, and outside them, the first host pings the others. */
function defaultChecks({ hosts }: Topology): CheckEntry[] {
  const network = ({ ends, settings }: LabNode) => `${ends[0].peer.table} ${settings.l2vpn}`;
  return hosts.flatMap((host) => {
    const first = hosts.find((other) => network(other) === network(host)) ?? host;
    return first === host
      ? []
      : [{ from: first.name, ping: host.name, 'hop-limit': 64, size: 56, expect: 'reply', journey: [] }];
  });
}

export function cannotPing(from: LabNode, destination: Address): string | undefined {
  if (isUnicast(destination) && !isLinkLocal(destination) && !from.loopback.includes(destination))
    return undefined;
  return `${formatAddress(destination)} is not a routable address of another node`;
}

function readProbe(entry: CheckEntry, topology: Topology, path: Path, report: Report): Probe | undefined {
  const from = topology.get(entry.from, [...path, 'from']);
  if (from && !from.isHost)
    return report.error([...path, 'from'], `a check starts at a host, and ${from.name} is a router`);
  let destination = tryParseAddress(entry.ping);
  if (destination === undefined) {
    const target = topology.get(entry.ping, [...path, 'ping']);
    destination = target && targetOf(target, entry.family === 'ipv4' ? 4 : 6);
  }
  if (!from || destination === undefined) return undefined;
  const fault = cannotPing(from, destination);
  if (fault) return report.error([...path, 'ping'], fault);
  return {
    from,
    source: sourceOf(from, versionOf(destination)),
    destination,
    hopLimit: entry['hop-limit'],
    size: entry.size,
  };
}

export function readChecks(lab: LabContext): Check[] {
  const { file, topology, report } = lab;
  const blocks = file.access ? sidBlocks(lab) : [];
  return (file.checks ?? defaultChecks(topology)).flatMap((entry, i) => {
    const path = ['checks', i];
    const probe = readProbe(entry, topology, path, report);
    entry.path?.forEach((name, j) => topology.get(name, [...path, 'path', j]));
    const journey = entry.journey.flatMap((hop, j): ExpectedHop[] => {
      const end = topology.endOf(hop.link, [...path, 'journey', j, 'link']);
      return end ? [{ ...hop, link: [end.node.name, end.name] }] : [];
    });
    const name =
      entry.name ?? `${entry.from} pings ${entry.ping}${entry.family === 'ipv4' ? ' over IPv4' : ''}`;
    for (const scheme of Object.keys(entry.overhead ?? {})) {
      if (scheme === 'any' || Object.hasOwn(file.schemes, scheme)) continue;
      report.error(
        [...path, 'overhead', scheme],
        describeUnknown('scheme', scheme, Object.keys(file.schemes)),
      );
    }
    if (!probe) return [];
    const barred =
      isExternal(probe.from.ends[0].peer) && blocks.some((block) => contains(block, probe.destination));
    if (barred && entry.expect !== 'nothing') {
      report.warn(
        [...path, 'ping'],
        `${entry.from} is outside the SR domain, and may not reach its SIDs; give it "trusted: true"`,
      );
    }
    const overheads = new Map(Object.entries(entry.overhead ?? {}));
    const overhead = overheads.get(file.scheme ?? 'any') ?? overheads.get('any');
    return [{ name, probe, expect: entry.expect, path: entry.path, overhead, journey }];
  });
}
