// Frames with an 802.1ad tag or several tags, which an ordinary packet socket refuses at full size.
import { Eth, EtherType, isVlanType } from '../wire/ethernet.js';

export function isProviderTagged(view: DataView, frame: number, end: number): boolean {
  if (frame + Eth.Length + Eth.TagLength > end) return false;
  const type = view.getUint16(frame + Eth.Type);
  if (type !== EtherType.Vlan) return type === EtherType.ServiceVlan;
  return isVlanType(view.getUint16(frame + Eth.Type + Eth.TagLength));
}

/** The same frames, to libpcap. */
export const PROVIDER_TAGGED =
  'ether[12:2] = 0x88a8 or (ether[12:2] = 0x8100 and (ether[16:2] = 0x8100 or ether[16:2] = 0x88a8))';

/** Two tags need four bytes more than the one that every device has room for. */
export function noRoomForTags(device: string, mtu: number): string {
  const larger = mtu + 2 * Eth.TagLength;
  return (
    `${device} refused a frame that exceeds its MTU only by its VLAN tags; such frames count as refusedForTags. ` +
    `On a veth, run "ip link set dev PEER mtu ${larger}" for the other end. On another device, ` +
    `run "ip link set dev ${device} mtu ${larger}" and give the interface "mtu: ${mtu}"`
  );
}
