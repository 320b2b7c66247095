// What an interface sends: packets filled up to the MTU, to the right address, with a checksum or a trailer.
import type { Timer } from '../../base/timers.js';
import { isLinkLocal, type Address } from '../../wire/address.js';
import { EtherType, linkLocalOf, multicastMac } from '../../wire/ethernet.js';
import { Ip6 } from '../../wire/ipv6.js';
import { groupsOf } from '../../wire/message-reader.js';
import type { Neighbor } from './adjacency.js';
import type { Interface } from './interface.js';
import type { Lsa } from './lsdb.js';
import { trailerLength, withTrailer } from './wire/auth.js';
import { LSA_HEADER_LENGTH, type LsaHeader } from './wire/lsa.js';
import { buildPacket, CHECKSUM_AT, PACKET_HEADER_LENGTH, type Message } from './wire/packet.js';
import { ALL_DESIGNATED, ALL_SPF_ROUTERS, checksumOf, ipPackets } from './wire/transport.js';

/** In milliseconds: how long acknowledgments wait for others to share a packet with. */
const ACK_DELAY = 20;
/** The most that any message has in front of its list. */
const LIST_HEAD = 12;

export class Outbox {
  private readonly lsas = new Map<string, Lsa>();
  private acks: LsaHeader[] = [];
  private readonly timer: Timer;
  private readonly overhead: number;

  constructor(private readonly iface: Interface) {
    this.timer = iface.family.timers.timer(() => this.drain());
    this.overhead = Ip6.Length + PACKET_HEADER_LENGTH + LIST_HEAD + trailerLength(iface.settings.keys.at(0));
  }

  get empty(): boolean {
    return !this.timer.running;
  }

  get source(): Address {
    const { addresses, mac } = this.iface.link;
    return addresses.find(({ address }) => isLinkLocal(address))?.address ?? linkLocalOf(mac);
  }

  /** The bytes that a packet has for its list. */
  get room(): number {
    return Math.max(this.iface.link.mtu, Ip6.MinimumMtu) - this.overhead;
  }

  flood(lsa: Lsa): void {
    this.lsas.set(lsa.key, lsa);
    this.timer.within(0);
  }

  acknowledge(header: LsaHeader): void {
    this.acks.push(header);
    this.timer.within(ACK_DELAY);
  }

  drain(): void {
    this.timer.stop();
    this.sendLsas([...this.lsas.values()]);
    this.sendAcks(this.acks);
    this.lsas.clear();
    this.acks = [];
  }

  sendLsas(list: readonly Lsa[], to?: Neighbor): void {
    const all = list.map((lsa) => lsa.bytesAt(this.iface.family.timers.now));
    for (const lsas of groupsOf(all, this.room)) this.send({ kind: 'update', lsas }, to);
  }

  sendAcks(list: readonly LsaHeader[], to?: Neighbor): void {
    const count = Math.floor(this.room / LSA_HEADER_LENGTH);
    for (let at = 0; at < list.length; at += count)
      this.send({ kind: 'acknowledgment', headers: list.slice(at, at + count) }, to);
  }

  /** RFC 2328 §8.1. */
  send(message: Message, to?: Neighbor): void {
    const { family, settings, link, isLan, role, name } = this.iface;
    const { ospf } = family;
    if (!link.up) return;
    const direct = isLan ? to : undefined;
    const group = isLan && role === undefined && message.kind !== 'hello' ? ALL_DESIGNATED : ALL_SPF_ROUTERS;
    const [source, destination] = [this.source, direct?.address ?? group];
    const serial = ospf.nextSerial();
    let payload = buildPacket(
      { router: ospf.settings.routerId, area: settings.area, instance: family.instanceId },
      message,
    );
    if (settings.keys.length > 0) payload = withTrailer(payload, source, BigInt(serial), settings);
    else payload.writeUInt16BE(checksumOf({ source, destination, payload }), CHECKSUM_AT);
    ospf.counters.sent++;
    for (const ip of ipPackets({ source, destination, payload }, link.mtu, serial))
      ospf.host.send(name, direct?.mac ?? multicastMac(group), EtherType.Ipv6, ip);
  }
}
