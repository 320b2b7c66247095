// A lab's address plan: the loopbacks, MACs and link addresses that follow from the order of its nodes and links.
// Users' scripts depend on these, so they never change. The SIDs are in sids/.
import { placeBits } from '../../sid/structure.js';
import { ipv4FromNumber, parseAddress, parsePrefix, type Address, type Prefix } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';

// All are in the range for testing networks (RFC 2544).
const IPV4_LOOPBACKS = 0xc6120000; // 198.18.0.0/16
const IPV4_LINKS = 0xc6130000; // 198.19.0.0/16, a /31 each
const IPV4_LANS = 0xc6128000; // 198.18.128.0/17, a /24 each
export const DERIVED_IPV4 = parsePrefix('198.18.0.0/15');
/** In IPv6's range for that purpose (RFC 5180). */
const VRF_LOOPBACKS = parseAddress('2001:2::');
const LINK_LOCAL = parseAddress('fe80::');

export const MAX_LANS = 128;
export const MAX_ON_LAN = 200;

/** The IPv6 and the IPv4 one. An id that does not fit 16 bits gives way to the node's place in the file. */
export function derivedLoopbacks(loopbacks: Prefix, id: bigint, index: number): Address[] {
  return [
    loopbacks.address | placeBits(id > 0xffffn ? BigInt(index + 1) : id, loopbacks.length, 16),
    ipv4FromNumber(IPV4_LOOPBACKS + index + 1),
  ];
}

/** A PE's address in its VRFs. It is not one of the SR domain's, which a VPN must not reach. */
export function derivedVrfLoopback(index: number): Address {
  return VRF_LOOPBACKS + BigInt(index + 1);
}

export function derivedMac(link: number, side: number): Mac {
  return { high: 0x02000000 | (link + 1), low: side + 1 };
}

/** `number` counts the interfaces on a link or LAN from 1. The hosts of an L2 VPN share one, so theirs name the link too. */
export function derivedLinkLocal(number: number, layer2Link?: number): Address {
  return LINK_LOCAL + BigInt((layer2Link === undefined ? 0 : (layer2Link + 1) * 0x10000) + number);
}

export function ipv4OnLink(link: number, side: number): Address {
  return ipv4FromNumber(IPV4_LINKS + 2 * link + side);
}

export function ipv4OnLan(lan: number, number: number): Address {
  return ipv4FromNumber(IPV4_LANS + 256 * lan + number);
}
