// The verdicts that end a packet's processing, with the meaning and the ICMP error of each drop reason.
import { FRAGMENTATION_NEEDED, Icmp4Type, Icmp6Type } from '../wire/icmp.js';

type IcmpKind = readonly [type: number, code: number];

export interface DropInfo {
  readonly text: string;
  /** The error that the packet's source gets, by IP version. */
  readonly 6?: IcmpKind;
  readonly 4?: IcmpKind;
}

const unreachable = (code6: number, code4: number) =>
  ({ 6: [Icmp6Type.Unreachable, code6], 4: [Icmp4Type.Unreachable, code4] }) as const;
const problem = (code: number) => ({ 6: [Icmp6Type.ParameterProblem, code] }) as const;

const TABLE = {
  truncated: { text: 'the frame is shorter than its headers specify' },
  malformed: { text: 'a header is not valid' },
  'bad-checksum': { text: 'a checksum is wrong' },
  'other-host': {
    text: "the frame is addressed to another MAC address, or to one of the kernel's IP addresses",
  },
  'unknown-ethertype': { text: 'the frame is neither IP nor ARP' },
  'unknown-vlan': { text: 'the interface has no sub-interface for this VLAN' },
  'bad-source': { text: 'the source address is not valid as a source' },
  'bad-destination': { text: 'this destination address is never forwarded' },
  multicast: { text: 'the router has not joined this group, and does not forward multicast' },
  'beyond-scope': {
    text: 'a packet with a link-local source cannot leave its link',
    6: [Icmp6Type.Unreachable, 2],
  },
  'no-route': { text: 'no route matches', ...unreachable(0, 0) },
  blackhole: { text: 'the route is a blackhole' },
  unreachable: { text: 'the matching route is of type unreachable', ...unreachable(0, 1) },
  prohibit: { text: 'the matching route is of type prohibit', ...unreachable(1, 13) },
  'unallocated-sid': { text: "the address is in this router's own SID space, but no such SID is allocated" },
  'outside-domain': { text: "a packet from outside the SR domain is addressed to the domain's SIDs" },
  'untrusted-source': {
    text: 'a source outside the SR domain may not use its SIDs, a CRH or a VPN option, or report errors in its tunnels',
  },
  'spoofed-source': {
    text: "a packet from outside the SR domain has one of the domain's addresses as its source",
  },
  'inline-in-vrf': {
    text: 'an inline policy cannot carry a packet out of a VRF unless its last segment is an End.T SID',
  },
  'policy-down': { text: 'the policy has no path', ...unreachable(0, 0) },
  'not-ipv6': { text: 'an SRH can only be inserted into an IPv6 packet' },
  'hop-limit': {
    text: 'the hop limit (TTL for IPv4) has expired',
    6: [Icmp6Type.TimeExceeded, 0],
    4: [Icmp4Type.TimeExceeded, 0],
  },
  'too-big': {
    text: 'the packet is larger than the MTU',
    6: [Icmp6Type.PacketTooBig, 0],
    4: [Icmp4Type.Unreachable, FRAGMENTATION_NEEDED],
  },
  'bad-segments-left': {
    text: 'Segments Left or Last Entry is not valid for this SRH or this SID',
    ...problem(0),
  },
  'bad-routing-header': {
    text: 'the routing header has segments left, but this router cannot process it at this address',
    ...problem(0),
  },
  'argument-too-long': {
    text: 'the CSIDs in the destination do not fit after the new locator block',
    ...problem(0),
  },
  'bad-tlv': { text: 'a TLV runs past the end of the SRH', ...problem(0) },
  'bad-hmac': { text: 'the HMAC is wrong, or its key is unknown', ...problem(0) },
  'no-hmac': { text: 'the router requires an HMAC, and the packet has none' },
  'crh-too-short': { text: 'Segments Left points beyond the CRH', ...problem(6) },
  'unknown-crh-sid': { text: 'the CRH names a SID that this router cannot use', ...problem(0) },
  'unknown-vpn': { text: 'the VPN Service Option names no VPN of this router' },
  'no-circuit': { text: "no interface is bound to the frame's VLAN" },
  filtered: { text: 'the bridge has no egress port for the frame that split horizon allows' },
  'frame-too-big': { text: 'the Ethernet frame is larger than the MTU' },
  'bad-upper-layer': { text: 'the SID does not accept this upper-layer header', ...problem(4) },
  'bad-option': { text: 'an option is unknown and must not be skipped', ...problem(2) },
  'unknown-protocol': {
    text: 'the router does not support this protocol',
    ...problem(1),
    4: [Icmp4Type.Unreachable, 2],
  },
  'closed-port': { text: 'nothing listens on this port', ...unreachable(4, 3) },
  'too-many-headers': { text: 'the chain of extension headers is too long' },
  'bad-fragment': {
    text: 'a fragment is empty, overlaps another, or exceeds the limit on fragments per packet',
  },
  'bad-fragment-length': {
    text: "a fragment's length is not a multiple of 8 bytes, or it ends beyond byte 65,535",
    ...problem(0),
  },
  'ecn-not-capable': {
    text: 'the outer header is marked Congestion Experienced, but the inner packet is not ECN-capable',
  },
  'too-many-lookups': { text: "the packet loops through this router's own SIDs and policies" },
  'link-down': { text: 'the outgoing link is down', ...unreachable(0, 1) },
  'no-neighbor': { text: 'the next hop does not answer ND or ARP', ...unreachable(3, 1) },
  'neighbor-queue-full': { text: 'too many packets are waiting for next-hop resolution' },
  'neighbor-table-full': { text: 'the neighbor table is full' },
  'rate-limited': {
    text: 'the rate limit for echo requests, or for packets that a worker punts to the main thread, was exceeded',
  },
  'no-source-address': { text: 'the router has no source address to send from' },
  'no-buffer': { text: 'there is no buffer space for the packet' },
} as const satisfies Record<string, DropInfo>;

export type DropReason = keyof typeof TABLE;
export const DROPS: Readonly<Record<DropReason, DropInfo>> = TABLE;

/**
 * How a packet ends. One that is queued gets a second verdict when its next hop answers or fails. One that
 * is flooded leaves as copies, each with a verdict of its own. One that is punted gets its verdict in the first thread.
 */
export type Verdict = 'sent' | 'flooded' | 'punted' | 'delivered' | 'queued' | DropReason;

/** What one stage made of a packet: its end, or `lookup` when it has a new destination to look up. */
export type Outcome = Verdict | 'lookup';

export function isDrop(outcome: Outcome): outcome is DropReason {
  return outcome !== 'lookup' && outcome !== 'sent' && outcome in DROPS;
}
