// Ping and traceroute that end at one of our SIDs (RFC 9259 §2.2, RFC 9800 §9.3).
import { csidFlavorOf } from '../../sid/behaviors.js';
import { localPart } from '../../sid/global-and-local.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { bitsOf, placeBits } from '../../sid/structure.js';
import { contains, prefixOf, writeAddress, type Address } from '../../wire/address.js';
import { checksum } from '../../wire/checksum.js';
import { Ip6, Protocol, pseudoHeaderSum6 } from '../../wire/ipv6.js';
import type { Engine } from '../engine.js';
import type { Packet } from '../packet.js';
import type { LocalSid } from './local-sid.js';

const Udp = { DestinationPort: 2, Length: 8 } as const;

/** traceroute starts at this port and takes the next for each probe, with at most 10 probes for each of 255 hops. */
const FIRST_PORT = 33434;
const PORTS = 10 * 255;

/** Whether the upper layer is a probe of UDP traceroute. */
export function isTraceroute({ chain: { protocol, at }, view, end }: Packet): boolean {
  if (protocol !== Protocol.Udp || at + Udp.Length > end) return false;
  const port = view.getUint16(at + Udp.DestinationPort);
  return port >= FIRST_PORT && port < FIRST_PORT + PORTS;
}

/**
 * A router advertises a local CSID behind its global one, as block:node:function (RFC 9800 §8). A sender cannot tell
 * whether the router shifts the node out, or matches both at once (§5.3), so its checksum may cover either address.
 * This makes that address the destination again: the sender knows the answer by it.
 */
export function restoreProbedAddress(packet: Packet, sid: LocalSid): void {
  if (hasRightChecksum(packet)) return;
  const { bytes, start, destination } = packet;
  for (const address of otherForms(packet.engine, sid, destination)) {
    writeAddress(bytes, start + Ip6.Destination, address);
    if (hasRightChecksum(packet)) return;
  }
  writeAddress(bytes, start + Ip6.Destination, destination);
}

function hasRightChecksum({ view, start, end, chain: { protocol, at } }: Packet): boolean {
  return checksum(view, at, end, pseudoHeaderSum6(view, start, protocol, end - at)) === 0;
}

function otherForms(engine: Engine, { settings }: LocalSid, destination: Address): Address[] {
  const { structure } = settings;
  if (!structure || structure.function === 0) return [];
  const block = prefixOf(destination, structure.block);
  const nodes = shiftingNodes(engine).filter(
    ({ prefix, layout }) => layout.block === block.length && contains(block, prefix.address),
  );
  if (!isLocalCsid(settings)) {
    const isBehindNode = nodes.some(({ prefix }) => contains(prefix, destination));
    return isBehindNode ? [localPart({ ...settings, sid: destination }, structure).sid] : [];
  }
  return nodes.map(({ prefix: { address, length } }) => {
    const rest = 128 - length;
    return address | placeBits(bitsOf(destination, block.length, rest), length, rest);
  });
}

const nodesByEngine = new WeakMap<Engine, { generation: number; nodes: LocalSid[] }>();

/** Our End SIDs that shift. The list is kept, so that a flood of bad checksums does not walk all SIDs each time. */
function shiftingNodes(engine: Engine): LocalSid[] {
  const { generation, sids } = engine.state;
  const kept = nodesByEngine.get(engine);
  if (kept?.generation === generation) return kept.nodes;
  const nodes = [...sids.values()].filter(({ settings: { behavior, flavors, structure } }) => {
    const flavor = csidFlavorOf(flavors);
    return (
      behavior === 'End' && structure?.function === 0 && flavor !== undefined && flavor !== 'replace-csid'
    );
  });
  nodesByEngine.set(engine, { generation, nodes });
  return nodes;
}
