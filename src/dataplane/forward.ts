// The forwarding loop: looks up the destination and acts on the FIB entry, until the packet has a verdict.
import { processSid } from './endpoint/process-sid.js';
import { classify } from './fib/rules.js';
import type { FibEntry } from './fib/table.js';
import { steer } from './headend/encapsulate.js';
import { sendOrRepair } from './headend/repair.js';
import { receiveLocal } from './local-delivery.js';
import type { Packet } from './packet.js';
import { sendConnected, sendVia } from './transmit.js';
import type { Outcome, Verdict } from './verdict.js';

/** Each local SID and each policy that a packet passes costs one lookup. */
export const MAX_LOOKUPS = 32;

/**
 * Looks the packet up, and again for as long as SIDs and policies give it new destinations.
 * `found` is the result of the first lookup, if that is done already.
 */
export function forward(packet: Packet, outcome: Outcome = 'lookup', found?: FibEntry): Verdict {
  while (outcome === 'lookup') {
    if (++packet.lookups > MAX_LOOKUPS) return 'too-many-lookups';
    packet.trace?.lookingUp(packet);
    const { table } = packet;
    const entry = found ?? table.lookup(packet.view, packet.destinationAt, packet.version);
    found = undefined;
    outcome = follow(packet, table.rules.length === 0 ? entry : classify(packet, table.rules, entry));
  }
  return outcome;
}

function follow(packet: Packet, entry: FibEntry): Outcome {
  switch (entry.kind) {
    case 'next-hops':
      return sendVia(packet, entry.target);
    case 'protected':
      return sendOrRepair(packet, entry.target.nextHops, entry.target.repair);
    case 'sid':
      return packet.broadcast ? 'other-host' : processSid(packet, entry.target);
    case 'context':
      return packet.broadcast ? 'other-host' : entry.target.process(packet);
    case 'policy':
      return steer(packet, entry.target);
    case 'connected':
      return sendConnected(packet, entry.target);
    case 'local':
      return receiveLocal(packet, entry.target);
    case 'drop':
      return entry.target;
  }
}
