// The IPv6 transport of OSPFv3: addresses, the checksum, and fragments for an LSA that is larger than the MTU.
import { addressBytes, parseAddress, readAddress, type Address } from '../../../wire/address.js';
import { viewOf } from '../../../wire/bits.js';
import { checksum, sumBytes } from '../../../wire/checksum.js';
import { Eth, EtherType } from '../../../wire/ethernet.js';
import {
  Fragment6,
  fragmentIpv6,
  joinFragments,
  readFragment,
  type Fragment,
} from '../../../wire/fragments.js';
import { setTrafficClass } from '../../../wire/ip.js';
import { buildIpv6, Ip6, Protocol } from '../../../wire/ipv6.js';
import { join } from '../../../wire/message-reader.js';

export const ALL_SPF_ROUTERS = parseAddress('ff02::5');
export const ALL_DESIGNATED = parseAddress('ff02::6');
/** CS6, network control. */
const TRAFFIC_CLASS = 0xc0;
const MAX_UNFINISHED = 16;
const MAX_PIECES = 64;

export interface Datagram {
  readonly source: Address;
  readonly destination: Address;
  readonly payload: Buffer;
}

/** The IPv6 packet in a frame, if it is OSPF or a fragment of that. */
export function ospfIn(frame: Buffer): Buffer | undefined {
  if (frame.length < Eth.Length + Ip6.Length || frame.readUInt16BE(Eth.Type) !== EtherType.Ipv6)
    return undefined;
  const end = Eth.Length + Ip6.Length + frame.readUInt16BE(Eth.Length + Ip6.PayloadLength);
  const ip = frame.subarray(Eth.Length, end);
  const inPieces = isFragment(ip) && ip.length > Ip6.Length + Fragment6.Length;
  return ip[inPieces ? Ip6.Length : Ip6.NextHeader] === Protocol.Ospf ? ip : undefined;
}

export function isFragment(ip: Buffer): boolean {
  return ip[Ip6.NextHeader] === Protocol.Fragment;
}

export function datagramOf(ip: Buffer): Datagram {
  const [source, destination] = [readAddress(ip, Ip6.Source), readAddress(ip, Ip6.Destination)];
  return { source, destination, payload: ip.subarray(Ip6.Length) };
}

/** The checksum to store, or zero when the packet already has the right one. */
export function checksumOf({ source, destination, payload }: Datagram): number {
  const addresses = join(addressBytes(source), addressBytes(destination));
  const sum = sumBytes(viewOf(addresses), 0, addresses.length, Protocol.Ospf + payload.length);
  return checksum(viewOf(payload), 0, payload.length, sum);
}

/** One IPv6 packet, or its fragments. */
export function ipPackets(
  { source, destination, payload }: Datagram,
  mtu: number,
  identification: number,
): Buffer[] {
  const ip = buildIpv6({ source, destination, protocol: Protocol.Ospf, hopLimit: 1 }, payload);
  setTrafficClass(viewOf(ip), 0, 6, TRAFFIC_CLASS);
  return ip.length <= mtu ? [ip] : (fragmentIpv6(ip, mtu, identification >>> 0) ?? []);
}

/** The fragments that have come on one link. The oldest give way: whatever is lost is sent again. */
export class FragmentBuffer {
  private readonly unfinished = new Map<string, Fragment[]>();

  /** The whole packet, once it is there. */
  add(ip: Buffer): Buffer | undefined {
    const piece = readFragment(Buffer.from(ip), Ip6.Length, Ip6.NextHeader);
    const others = this.unfinished.get(piece.key)?.filter(({ offset }) => offset !== piece.offset) ?? [];
    const pieces = [...others, piece];
    const whole = joinFragments(pieces);
    this.unfinished.delete(piece.key);
    if (!whole && pieces.length < MAX_PIECES) this.unfinished.set(piece.key, pieces);
    if (this.unfinished.size > MAX_UNFINISHED) this.unfinished.delete([...this.unfinished.keys()][0]);
    return whole;
  }
}
