// Passes packets for this router on to a routing protocol, the first thread, or the kernel.
import { Eth } from '../wire/ethernet.js';
import type { Packet } from './packet.js';
import { transmit } from './transmit.js';
import type { Verdict } from './verdict.js';

/** The frame that the packet came in, if nothing has changed it since. */
function frameOf({ bytes, frame, start, end, lookups }: Packet): Buffer | undefined {
  return lookups <= 1 && start === frame + Eth.Length ? bytes.subarray(frame, end) : undefined;
}

/** In a worker thread, hands the frame to the first thread. Returns whether it did. */
export function punt(packet: Packet): boolean {
  const { engine, ingress } = packet;
  const frame = engine.threads.onPunt && frameOf(packet);
  if (frame && ingress) engine.threads.onPunt?.(ingress, frame);
  return Boolean(frame && ingress);
}

export function toLinkProtocol(packet: Packet): Verdict | undefined {
  if (punt(packet)) return 'punted';
  const frame = frameOf(packet);
  if (!frame || !packet.ingress || !packet.engine.protocols.onLinkProtocol?.(packet.ingress, frame))
    return undefined;
  packet.trace?.note('passed to a routing protocol');
  return 'delivered';
}

/** Passes a packet for a loopback address on to the kernel, as if that were the same machine. */
export function toHost(packet: Packet): Verdict | undefined {
  const { host, main } = packet.engine.state;
  const { loopback } = packet.engine.options;
  if (
    !host ||
    packet.table !== main ||
    packet.ingress === host.iface ||
    !loopback.includes(packet.destination)
  )
    return undefined;
  packet.hopDue = false;
  return transmit(packet, host);
}
