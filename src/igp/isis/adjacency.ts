// A neighbor on a circuit, and the checks that its hellos must pass.
import type { Timer } from '../../base/timers.js';
import { contains, isLinkLocal, versionOf, type Address } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import type { LinkState } from '../speaker.js';
import type { IsisInterfaceSettings, IsisSettings } from './settings.js';
import type { AdjacencyState, Hello } from './wire/hello.js';
import type { Level } from './wire/ids.js';
import { LLC, type HelloHeader, type Pdu } from './wire/pdu.js';
import { Nlpid, Topology, Type } from './wire/tlv.js';

export interface Neighbor {
  readonly system: string;
  readonly mac: Mac;
  /** The levels that it serves. On a LAN, each level has a neighbor of its own. */
  readonly levels: readonly Level[];
  readonly hold: Timer;
  state: AdjacencyState;
  /** Its latest hello. */
  header: HelloHeader;
  hello: Hello;
  /** The MTU that its padding shows, if it pads. */
  mtu?: number;
}

export function paddedMtu({ tlvs, bytes }: Pdu): number | undefined {
  return tlvs.some(({ type }) => type === Type.Padding) ? bytes.length + LLC.length : undefined;
}

/** Its address in one of our IPv4 subnets. */
function ipv4Of({ addresses }: Hello, link: LinkState): Address | undefined {
  return addresses.find(
    (address) => versionOf(address) === 4 && link.addresses.some((own) => contains(own, address)),
  );
}

/** On a link without IPv4 addresses, IPv4 goes by the IPv6 next hop. */
export function nextHopsOf(hello: Hello, link: LinkState): { via6?: Address; via4?: Address } {
  const via6 = hello.protocols.includes(Nlpid.Ipv6) ? hello.addresses.find(isLinkLocal) : undefined;
  return { via6, via4: hello.protocols.includes(Nlpid.Ipv4) ? (ipv4Of(hello, link) ?? via6) : undefined };
}

/** Says so if the two routers would look for IPv6 in different topologies. */
export function topologyFault(
  { topologies, protocols }: Hello,
  { multiTopology }: IsisSettings,
): string | undefined {
  if (topologies.includes(Topology.Ipv6) === multiTopology || !protocols.includes(Nlpid.Ipv6))
    return undefined;
  const [theirs, ours] = multiTopology ? ['single', 'multi'] : ['multi', 'single'];
  return `topology: the neighbor is ${theirs}-topology, and this router ${ours}-topology`;
}

const nameOf = (mask: number) => (mask === 3 ? '1-2' : String(mask));

/** The levels at which a hello's sender can be our neighbor, or why it cannot (ISO 10589 §8.2.5.2, §8.4.2). */
export function adjacencyLevels(
  pdu: Pdu<HelloHeader>,
  hello: Hello,
  instance: IsisSettings,
  iface: IsisInterfaceSettings,
  link: LinkState,
): Level[] | string {
  if ((pdu.level === undefined) !== (iface.network === 'point-to-point')) {
    return `network: the neighbor's end is ${pdu.level ? 'broadcast' : 'point-to-point'}, and ours ${iface.network}`;
  }
  if (pdu.source === instance.system) return 'system id: the neighbor has the same system id as this router';
  const mtu = paddedMtu(pdu) ?? 0;
  if (mtu > link.mtu) return `MTU: the neighbor's is ${mtu}, and ours ${link.mtu}`;
  const common = iface.levels.filter((level) => pdu.levels & level && level === (pdu.level ?? level));
  if (common.length === 0)
    return `level: the neighbor's is ${nameOf(pdu.levels)}, and ours ${iface.levels.join('-')}`;
  const sameArea = hello.areas.some((area) => instance.areas.includes(area));
  const levels = common.filter((level) => level === 2 || sameArea);
  if (levels.length === 0)
    return `area: the neighbor's is ${hello.areas.join(' ') || 'missing'}, and ours ${instance.areas.join(' ')}`;
  // With IPv4 in common the adjacency is still of use, and the fault is only shown.
  const fault = topologyFault(hello, instance);
  return fault && !(hello.topologies.includes(Topology.Standard) && ipv4Of(hello, link) !== undefined)
    ? fault
    : levels;
}

/** RFC 5303 §3.2. A neighbor that does not know the handshake is up as soon as it is heard. */
export function nextState(ours: AdjacencyState, { threeWay }: Hello): AdjacencyState {
  if (threeWay?.state === 'down') return 'initializing';
  return threeWay?.state === 'up' && ours === 'down' ? 'down' : 'up';
}
