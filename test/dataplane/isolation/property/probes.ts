// Fixed, honest traffic. It shows that each zone works, and which policies and SIDs are its own.
import { BROADCAST_MAC, build, ethernet, ip, udp } from '../../../support/packets.js';
import { NOWHERE } from './addresses.js';
import { edgeOf, sendFrom, versionOf } from './network.js';
import { STEERED_DSCP } from './router-files.js';

const MARKER = 'a probe ';

function probe(from, dst, { to = undefined, size = 100, mac = to?.mac, trafficClass = 0 }) {
  const version = versionOf(dst);
  const frame = build(
    ethernet({ src: from.mac, dst: from.layer2 ? (mac ?? BROADCAST_MAC) : from.gatewayMac }),
    ip({ src: from.own[version], dst, trafficClass, dontFragment: true }),
    udp(),
    Buffer.alloc(size - (version === 6 ? 48 : 28), MARKER),
  );
  return { from, to, frame, name: `${size} bytes from ${from.name} to ${dst}` };
}

const pairs = (edges) => edges.flatMap((from) => edges.filter((to) => to !== from).map((to) => [from, to]));

/** Between all edges of a zone, small and full-size. Each must arrive. */
export function probesAmong(edges) {
  return pairs(edges).flatMap(([from, to]) =>
    Object.values(to.own).flatMap((dst) =>
      [100, Math.min(from.mtu, to.mtu)].map((size) => probe(from, dst, { to, size })),
    ),
  );
}

/** Into the zone's other policies: those for subnets, default routes, rules and flooding. These need not arrive. */
export function scoutsAmong(edges) {
  return pairs(edges).flatMap(([from, to]) =>
    [...Object.values(to.own), ...to.gateways, ...Object.values(NOWHERE)].flatMap((dst) =>
      [0, STEERED_DSCP << 2].map((trafficClass) => probe(from, dst, { trafficClass })),
    ),
  );
}

/** Every frame that carries the probe, on any link. */
export function journeyOf(network, { from, frame }) {
  sendFrom(network, from, frame);
  return network.run(0).filter((sent) => sent.frame.includes(MARKER));
}

export function hasArrived(network, { to, frame }, journey) {
  const payload = frame.subarray(-32);
  return journey.some(
    (sent) =>
      edgeOf(network, sent) === to &&
      sent.frame.length >= frame.length &&
      sent.frame.subarray(-32).equals(payload),
  );
}
