// The router's claim to one address on a link: duplicate address detection for IPv6 (RFC 4862 §5.4), address
// conflict detection for IPv4 (RFC 5227), and the announcements after either. The address is in use while it
// is probed (RFC 4429).
import { formatAddress, versionOf, type Address } from '../../wire/address.js';
import { ArpOperation, buildArp, PROBE_SENDER } from '../../wire/arp.js';
import { formatMac, macBytes, ZERO_MAC, type Mac } from '../../wire/ethernet.js';
import { Icmp6Type } from '../../wire/icmp.js';
import { ALL_NODES, buildNd, NdFlag, solicitedNodeOf } from '../../wire/nd.js';
import type { LinkHost } from './link.js';

/**
 * In milliseconds. IPv6 has the defaults of RFC 4862 §5.1 and RFC 4861 §7.2.6. RFC 5227 would probe for up to
 * 7 s, during which hosts keep a former owner's MAC, so its three probes are fitted into the same second.
 */
const TIMING = {
  6: { probes: 1, probeInterval: 1000, announceInterval: 1000 },
  4: { probes: 3, probeInterval: 333, announceInterval: 2000 },
} as const;
const ANNOUNCEMENTS = 2;
/** A duplicate is probed for as long as it is one, and taken over when this many probes in a row go unanswered. */
const RETRY = { probes: 2, interval: 1000, jitter: 100 };
const DEFEND_INTERVAL = 10_000;
/** A conflict over an address that the router keeps is shown for this long. */
const CONFLICT_SHOWN = 60_000;

export type ClaimState = 'optimistic' | 'preferred' | 'duplicate';

export class AddressClaim {
  state: ClaimState = 'optimistic';
  deadline: number;
  /** The probes, or once it is preferred the announcements, that are still to be sent. */
  private left: number;
  private rival: Mac | undefined = undefined;
  private defendedAt = -Infinity;
  private readonly timing: (typeof TIMING)[4 | 6];

  /** `changed` is told of each new state. */
  constructor(
    private readonly host: LinkHost,
    readonly address: Address,
    private readonly changed: () => void,
  ) {
    this.timing = TIMING[versionOf(address)];
    this.left = this.timing.probes;
    this.deadline = host.now();
  }

  /** The other node that has the address, or that has lately claimed it too. */
  get otherMac(): Mac | undefined {
    const isRecent = this.host.now() < this.defendedAt + CONFLICT_SHOWN;
    return this.state === 'duplicate' || isRecent ? this.rival : undefined;
  }

  /** Ends the probing, or repeats the announcements if it has ended. */
  announce(): void {
    this.state = 'preferred';
    this.left = ANNOUNCEMENTS;
    this.deadline = this.host.now();
    this.changed();
  }

  /** Another node uses the address. */
  heardOwner(mac: Mac): void {
    if (this.state === 'preferred') return this.defend(mac);
    this.rival = mac;
    this.left = RETRY.probes;
    if (this.state === 'duplicate') return;
    this.state = 'duplicate';
    this.deadline = this.host.now() + this.retryInterval();
    this.log(
      'warn',
      `is a duplicate: ${formatMac(mac)} uses it. The router will claim it when that node is gone`,
    );
    this.changed();
  }

  /** Another node probes for the address. */
  heardProbe(mac: Mac): void {
    // RFC 4429 §3.3. An ARP probe is answered instead, since an optimistic neighbor resolves addresses by one.
    const isFirst = this.state === 'optimistic' && versionOf(this.address) === 6;
    // Of two routers that wait for the same address, the one with the lower MAC gets it.
    const isAhead = this.state === 'duplicate' && macBytes(mac).compare(macBytes(this.host.link.mac)) < 0;
    if (isFirst) this.heardOwner(mac);
    else if (isAhead) this.left = RETRY.probes;
  }

  advance(): void {
    const now = this.host.now();
    if (now < this.deadline) return;
    if (this.state !== 'preferred' && this.left === 0) {
      if (this.state === 'duplicate') this.log('info', 'is no longer a duplicate, and the router claims it');
      this.announce();
    }
    this.left--;
    if (this.state === 'preferred') {
      this.deadline = this.left > 0 ? now + this.timing.announceInterval : Infinity;
      this.sendAnnouncement();
    } else {
      this.deadline = now + (this.state === 'duplicate' ? this.retryInterval() : this.timing.probeInterval);
      this.sendProbe();
    }
  }

  /** RFC 5227 §2.4 (c), for IPv6 too: a router does not give up an address to a latecomer. */
  private defend(mac: Mac): void {
    if (this.host.now() < this.defendedAt + DEFEND_INTERVAL) return;
    this.defendedAt = this.host.now();
    this.rival = mac;
    this.log('warn', `is also claimed by ${formatMac(mac)}. The router had it first, and keeps it`);
    this.sendAnnouncement();
  }

  private retryInterval(): number {
    return RETRY.interval + this.host.randomDelay(RETRY.jitter);
  }

  private sendProbe(): void {
    const { address: target } = this;
    if (versionOf(target) === 4) return this.sendArp(PROBE_SENDER);
    const message = { type: Icmp6Type.NeighborSolicitation, flags: 0, target } as const;
    this.host.multicast(buildNd(0n, solicitedNodeOf(target), message));
  }

  private sendAnnouncement(): void {
    const { address: target, host } = this;
    if (versionOf(target) === 4) return this.sendArp(target);
    const flags = NdFlag.Router | NdFlag.Override;
    const message = { type: Icmp6Type.NeighborAdvertisement, flags, target, mac: host.link.mac } as const;
    host.multicast(buildNd(target, ALL_NODES, message));
  }

  private sendArp(sender: Address): void {
    const { address: target, host } = this;
    const senderMac = host.link.mac;
    host.broadcastArp(
      buildArp({ operation: ArpOperation.Request, senderMac, sender, targetMac: ZERO_MAC, target }),
    );
  }

  private log(level: 'info' | 'warn', message: string): void {
    this.host.log(level, `${formatAddress(this.address)} on ${this.host.link.name} ${message}`);
  }
}
