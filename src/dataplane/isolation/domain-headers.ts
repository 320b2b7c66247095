// Finds the headers that a router of the SR domain acts on when a packet is addressed to it and not to a SID.
import { crhSidLength, VpnOption } from '../../wire/crh.js';
import { Icmp, isIcmpError } from '../../wire/icmp.js';
import {
  Extension,
  extensionFits,
  extensionLength,
  PAD1,
  Protocol,
  Routing,
  type HeaderChain,
} from '../../wire/ipv6.js';

/** `hidden`: the chain of headers goes on in a later fragment, which RFC 8200 §4.5 forbids, or is too long to read. */
export type DomainHeader = 'crh' | 'vpn-option' | 'icmp-error' | 'hidden' | 'none';

function hasVpnOption(view: DataView, header: number): boolean {
  const end = header + extensionLength(view, header);
  for (let at = header + 2; at + 1 < end;) {
    const type = view.getUint8(at);
    if (type === VpnOption.Type) return true;
    at += type === PAD1 ? 1 : 2 + view.getUint8(at + 1);
  }
  return false;
}

/** Walks the IPv6 packet at `ip`, and leaves `chain` at what it found. */
export function findDomainHeader(view: DataView, ip: number, end: number, chain: HeaderChain): DomainHeader {
  chain.begin(view, ip);
  for (let count = 0; count <= Extension.MaxChain; count++) {
    const { protocol, at } = chain;
    switch (protocol) {
      case Protocol.Fragment:
        if (at + Extension.MinimumLength > end) return 'hidden';
        // A later fragment is harmless without the first.
        if (view.getUint16(at + 2) >> 3 !== 0) return 'none';
        break;
      case Protocol.HopByHop:
      case Protocol.Routing:
      case Protocol.DestinationOptions:
        if (!extensionFits(view, at, end)) return 'hidden';
        if (protocol === Protocol.Routing && crhSidLength(view.getUint8(at + Routing.Type)) !== 0)
          return 'crh';
        if (protocol === Protocol.DestinationOptions && hasVpnOption(view, at)) return 'vpn-option';
        break;
      case Protocol.Icmp6:
        if (at + Icmp.Length > end) return 'hidden';
        return isIcmpError(6, view.getUint8(at + Icmp.Type)) ? 'icmp-error' : 'none';
      default:
        return 'none';
    }
    chain.next(view);
  }
  return 'hidden';
}

/** Whether the IPv6 packet at `ip`, which an error quotes, carries an IP packet or a frame, or does not show what it carries. */
export function mayBeTunnelPacket(view: DataView, ip: number, end: number, chain: HeaderChain): boolean {
  chain.begin(view, ip);
  if (!chain.skipExtensions(view, end)) return true;
  const { protocol } = chain;
  return protocol === Protocol.Ipv6 || protocol === Protocol.Ipv4 || protocol === Protocol.Ethernet;
}
