// Gives packets of every supported capture link type the one shape that the router takes: Ethernet.
import { InputError } from '../../base/errors.js';
import { BROADCAST_MAC, buildFrame, EtherType, readMac, ZERO_MAC, type Mac } from '../ethernet.js';
import { LinkType, type CapturedPacket } from './pcap.js';

/** Where the two Linux cooked headers keep their fields. */
const COOKED = {
  [LinkType.Cooked]: { length: 16, packetType: 1, addressLength: 5, address: 6, protocol: 14 },
  [LinkType.Cooked2]: { length: 20, packetType: 10, addressLength: 11, address: 12, protocol: 0 },
};
const PACKET_BROADCAST = 1;
const PACKET_MULTICAST = 2;

/** Where the capture has no destination MAC, `mac` is used. */
export function ethernetFrame(file: string, { linkType, data }: CapturedPacket, mac: Mac): Buffer {
  switch (linkType) {
    case LinkType.Ethernet:
      return data;
    case LinkType.Raw:
    case LinkType.RawOld:
    case LinkType.RawIpv4:
    case LinkType.RawIpv6:
      return buildFrame(mac, ZERO_MAC, data[0] >> 4 === 4 ? EtherType.Ipv4 : EtherType.Ipv6, data);
    case LinkType.Cooked:
    case LinkType.Cooked2: {
      const at = COOKED[linkType];
      if (data.length < at.length) return Buffer.alloc(0);
      const toGroup = data[at.packetType] === PACKET_BROADCAST || data[at.packetType] === PACKET_MULTICAST;
      const source = data[at.addressLength] === 6 ? readMac(data, at.address) : ZERO_MAC;
      return buildFrame(
        toGroup ? BROADCAST_MAC : mac,
        source,
        data.readUInt16BE(at.protocol),
        data.subarray(at.length),
      );
    }
    default:
      throw new InputError(
        `${file}: link type ${linkType} is not supported; use Ethernet, Linux cooked or raw IP`,
      );
  }
}
