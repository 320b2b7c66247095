// Sends a packet from a headend through a row of routers, each of which knows only its own SIDs.
import { MemoryRouter, parseRouter } from '../../src/index.js';
import { build } from '../support/packets.js';
import { arriving, datagram, headendFor, LINKS, pool, testRouter } from '../support/replay.js';

/** The keys of an End.X SID that sends north. All else that a router forwards goes east, or to ce. */
export const NORTH = { via: LINKS.north.peer[6] };

function pass(config, frame) {
  const sent = [];
  const onFrame = (iface, out) => sent.push({ iface, frame: out });
  const router = new MemoryRouter(parseRouter(config), { pool, offline: true, onFrame });
  router.receive('west', frame);
  return { router, ...sent[0] };
}

/**
 * Gives the policy's `entries`, the interface by which each router sent the packet, and whether the last one
 * `delivered` it as the host had sent it. `routers` has the SIDs of each.
 */
export function throughRouters(segments, keys, routers) {
  const packet = datagram(6);
  const head = pass(headendFor({ mode: 'encap.red', segments }, keys), arriving('west', packet).frame);
  let { frame } = head;
  const exits = routers.map((sids) => {
    const out = frame && pass(testRouter({ sids }), frame);
    frame = out?.frame;
    return out?.iface;
  });
  // From the source address on, which leaves out the hop limit.
  const delivered = frame?.subarray(14 + 8).equals(build(packet).subarray(8));
  return { entries: head.router.show('policies')[0].entries, exits, delivered };
}
