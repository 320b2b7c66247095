// A router with one interface on a LAN, and the frames of that LAN, written from the RFCs.
import {
  address,
  advertisement,
  arp,
  BROADCAST_MAC,
  build,
  bytes,
  ethernet,
  groupMac,
  icmp6,
  ipv6,
  mac,
  solicitation,
  solicitedNode,
  u32,
} from '../../support/packets.js';
import { clockedRouter, expectFrames } from '../../support/replay.js';

/** The link-local address is the MAC's modified EUI-64 (RFC 4291 appendix A). */
export const OWN = {
  mac: '02:00:00:00:00:11',
  local: 'fe80::ff:fe00:11',
  6: '2001:db8:1::1',
  4: '192.0.2.1',
};
export const HOST = { mac: '02:00:00:00:00:22', local: 'fe80::22', 6: '2001:db8:1::2', 4: '192.0.2.2' };
export const RIVAL_MAC = '02:00:00:00:00:99';

export const lanFile = (lan = {}, keys = {}) => ({
  name: 'r1',
  ...keys,
  interfaces: {
    lan: { mac: OWN.mac, addresses: [`${OWN[6]}/64`, `${OWN[4]}/24`], ...lan },
    ...keys.interfaces,
  },
});

/** Starts as the daemon does, unless the options say otherwise. `log` has what it logged. */
export function lanRouter(file = lanFile(), options = {}) {
  const router = clockedRouter(file, { announce: true, ...options });
  const log = [];
  router.router.router.onLog = (level, message) => log.push(`${level}: ${message}`);
  return { ...router, log, states: () => router.show('interfaces')[0].addressStates };
}

/** One that has finished starting. */
export function settledRouter(...settings) {
  const router = lanRouter(...settings);
  router.wait(10_000);
  return router;
}

function linkHeader(src, packet, dst) {
  const [{ kind, dst: group }] = packet;
  return ethernet({ src, dst: dst ?? (kind === 'arp' ? BROADCAST_MAC : groupMac(group)) });
}

/** Without `dst`, these go to the packet's group, or for ARP to all. */
export const from = (src, packet, dst = undefined) => ({
  iface: 'lan',
  frame: build(linkHeader(src, packet, dst), packet),
});
export const ours = (packet, dst = undefined, src = OWN.mac) => ({
  iface: 'lan',
  layers: [linkHeader(src, packet, dst), ...packet].flat(Infinity),
});

export const expectSent = (sent, ...packets) =>
  expectFrames(
    sent,
    packets.map((packet) => (Array.isArray(packet) ? ours(packet) : packet)),
  );

const isIpv6 = (frame) => frame.readUInt16BE(12) === 0x86dd;
export const onlyArp = (sent) => sent.filter(({ frame }) => frame.readUInt16BE(12) === 0x0806);
export const onlyMld = (sent) => sent.filter(({ frame }) => isIpv6(frame) && frame[20] === 0);
export const onlyIcmp = (sent, ...types) =>
  sent.filter(({ frame }) => isIpv6(frame) && frame[20] === 58 && types.includes(frame[54]));
export const times = (sent) => sent.map(({ at }) => at);

export const nd = (src, dst, message) => [ipv6({ src, dst, hopLimit: 255 }), ...message];

/** RFC 4862 §5.4.2 and RFC 5227 §2.1.1. */
export const probe = (target, senderMac = OWN.mac) =>
  target.includes(':')
    ? nd('::', solicitedNode(target).group, solicitation({ target }))
    : [arp({ senderMac, sender: '0.0.0.0', target })];

/** RFC 4861 §7.2.6 and RFC 5227 §2.3. */
export const announcement = (target, ownMac = OWN.mac) =>
  target.includes(':')
    ? nd(target, 'ff02::1', advertisement({ target, targetMac: ownMac, flags: 'RO' }))
    : [arp({ senderMac: ownMac, sender: target, target })];

/** RFC 4861 §4.6.2, with the defaults of §6.2.1. */
export const prefixOption = (
  prefix,
  { length = 64, flags = 0xc0, valid = 2592000, preferred = 604800 } = {},
) => bytes(3, 4, length, flags, u32(valid), u32(preferred), u32(0), address(prefix));

/** RFC 8106 §5.1. */
export const dnsOption = (lifetime, ...servers) =>
  bytes(25, 1 + 2 * servers.length, 0, 0, u32(lifetime), ...servers.map(address));

/** RFC 4861 §4.2. */
export const routerAdvertisement = ({ src = OWN.local, flags = 0, lifetime = 1800 }, ...options) =>
  nd(src, 'ff02::1', [
    icmp6({ type: 134, value: 64 * 2 ** 24 + flags * 2 ** 16 + lifetime }),
    bytes(u32(0), u32(0), 1, 1, mac(OWN.mac), ...options),
  ]);
