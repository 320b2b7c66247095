// Runs MLD, address detection and router advertisements for all interfaces, on one timer.
import { seededRandom } from '../../base/random.js';
import { readAddress } from '../../wire/address.js';
import { BROADCAST_MAC, EtherType, multicastMac, sameMac, type Mac } from '../../wire/ethernet.js';
import { Ip6 } from '../../wire/ipv6.js';
import type { Link, UnverifiedAddresses } from './link.js';
import { Presence, type PresenceSettings, type UnsolicitedMessages } from './presence.js';

export interface LanHost<L extends Link> {
  /** Keeps the random delays of one router apart from another's, and a simulation repeatable. */
  readonly seed: number;
  /** In milliseconds. */
  now(): number;
  send(link: L, to: Mac, etherType: number, payload: Buffer): void;
  setUnproven(link: L, addresses: UnverifiedAddresses): void;
  log(level: 'info' | 'warn', message: string): void;
}

export class Lan<L extends Link> {
  /** When `advance` next has work to do. */
  deadline = Infinity;
  private readonly presences = new Map<L, Presence>();
  /** Nothing is sent before `start`, nor before the clock has been set after that. */
  private phase: 'idle' | 'starting' | 'running' = 'idle';

  constructor(
    private readonly host: LanHost<L>,
    private readonly initiative: UnsolicitedMessages,
  ) {}

  add(link: L, settings: PresenceSettings): Presence {
    const { host } = this;
    const random = seededRandom(host.seed ^ link.mac.high ^ Math.imul(link.mac.low, 0x9e3779b1));
    const presence = new Presence(
      {
        link,
        now: () => host.now(),
        randomDelay: (limit) => (this.initiative === 'none' ? 0 : 1 + Math.floor(random() * limit)),
        multicast: (packet) =>
          host.send(link, multicastMac(readAddress(packet, Ip6.Destination)), EtherType.Ipv6, packet),
        broadcastArp: (message) => host.send(link, BROADCAST_MAC, EtherType.Arp, message),
        isOwnMac: (mac) => [...this.presences.keys()].some((own) => sameMac(own.mac, mac)),
        log: (level, message) => host.log(level, message),
        wakeAt: (deadline) => this.wakeAt(deadline),
        setUnproven: (addresses) => host.setUnproven(link, addresses),
      },
      settings,
      this.initiative,
    );
    this.presences.set(link, presence);
    presence.follow();
    return presence;
  }

  /** Tells the link that the router is leaving it. */
  remove(link: L): void {
    if (this.phase === 'running') this.presences.get(link)?.stop();
    this.presences.delete(link);
  }

  /** The links can carry frames from now on. */
  start(): void {
    this.phase = 'starting';
    for (const { deadline } of this.presences.values()) this.wakeAt(deadline);
  }

  /** Call it when a link's state, MAC, MTU or addresses may have changed, and with its new settings. */
  follow(link: L, settings?: PresenceSettings): void {
    this.presences.get(link)?.follow(settings);
    if (this.phase === 'running') this.advance();
  }

  advance(): void {
    const now = this.host.now();
    if (now < this.deadline) return;
    this.phase = 'running';
    for (const presence of this.presences.values()) if (presence.deadline <= now) presence.advance();
    this.deadline = Infinity;
    for (const { deadline } of this.presences.values()) this.wakeAt(deadline);
  }

  stop(): void {
    if (this.phase === 'running') for (const presence of this.presences.values()) presence.stop();
    this.phase = 'idle';
    this.deadline = Infinity;
  }

  private wakeAt(deadline: number): void {
    if (this.phase !== 'idle') this.deadline = Math.min(this.deadline, deadline);
  }
}
