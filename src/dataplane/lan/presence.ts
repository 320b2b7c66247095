// The router as a node on one link: the groups that it listens to, the addresses that it claims, and its
// router advertisements. This keeps the three in line with the interface and with each other.
import { hostPrefix, isLinkLocal, prefixKey, versionOf, type Address } from '../../wire/address.js';
import { sameMac, type Mac } from '../../wire/ethernet.js';
import { Ip6 } from '../../wire/ipv6.js';
import type { MldQuery } from '../../wire/mld.js';
import { ALL_ROUTERS, solicitedNodeOf } from '../../wire/nd.js';
import { AddressClaim } from './address-claim.js';
import type { LinkHost, UnverifiedAddresses } from './link.js';
import { MldListener } from './mld-listener.js';
import { RouterAdvertiser, type AdvertisementSettings } from './router-advertiser.js';

/**
 * How much the router says without being asked: nothing, the router advertisements that it is configured
 * for, or also its groups and addresses.
 */
export type UnsolicitedMessages = 'none' | 'advertisements' | 'all';

export interface PresenceSettings {
  /** Whether to look for other nodes that have the interface's addresses. */
  readonly detectsDuplicates: boolean;
  readonly advertisements?: AdvertisementSettings;
  /** Those of routing protocols. */
  readonly groups: readonly Address[];
}

export interface PresenceHost extends LinkHost {
  /** `advance` has work to do at this time. */
  wakeAt(deadline: number): void;
  setUnproven(addresses: UnverifiedAddresses): void;
}

const keyOf = (address: Address) => prefixKey(hostPrefix(address));

export class Presence {
  readonly listener: MldListener;
  readonly advertiser: RouterAdvertiser;
  private claims = new Map<string, AddressClaim>();
  private claimsDue = Infinity;
  private claimsChanged = false;
  private mac: Mac;
  readonly announces: boolean;

  constructor(
    private readonly host: PresenceHost,
    private settings: PresenceSettings,
    private readonly initiative: UnsolicitedMessages,
  ) {
    this.announces = initiative === 'all';
    this.listener = new MldListener(host, this.announces);
    this.advertiser = new RouterAdvertiser(host, initiative !== 'none');
    this.mac = host.link.mac;
  }

  get deadline(): number {
    return Math.min(this.listener.deadline, this.claimsDue, this.advertiser.deadline);
  }

  /** It still has probes or announcements to send. */
  get announcing(): boolean {
    return this.claimsDue !== Infinity;
  }

  claimTo(address: Address): AddressClaim | undefined {
    return this.claims.get(keyOf(address));
  }

  /** The link's state, MAC, MTU or addresses may have changed, or the settings. */
  follow(settings = this.settings): void {
    const { link } = this.host;
    const hasNewMac = !sameMac(link.mac, this.mac);
    this.settings = settings;
    this.mac = link.mac;
    const addresses = this.usableAddresses();
    const solicited = addresses.filter((address) => versionOf(address) === 6).map(solicitedNodeOf);
    if (solicited.length > 0) this.listener.listenTo([ALL_ROUTERS, ...settings.groups, ...solicited]);
    else this.listener.reset();
    if (hasNewMac) this.listener.rejoin();
    if (this.announces) this.followAddresses(addresses, hasNewMac);
    this.followClaims();
    this.schedule();
  }

  advance(): void {
    // RFC 4862 §5.4.2: a group is joined before its address is probed.
    this.listener.advance();
    if (this.claimsDue <= this.host.now()) for (const claim of this.claims.values()) claim.advance();
    this.schedule();
    this.advertiser.advance();
  }

  /** Tells the link that the router is going. */
  stop(): void {
    this.advertiser.stop();
    this.listener.listenTo([]);
    this.listener.advance();
  }

  heardQuery(query: MldQuery): void {
    this.listener.heardQuery(query);
    this.answer();
  }

  heardRouterSolicitation(): void {
    this.advertiser.heardSolicitation();
    this.answer();
  }

  /** A node says that it has this address. Returns whether that conflicts with a claim of the router's. */
  heardOwner(address: Address, mac: Mac): boolean {
    const claim = this.contested(address, mac);
    claim?.heardOwner(mac);
    if (claim) this.schedule();
    return claim !== undefined;
  }

  heardProbe(address: Address, mac: Mac): void {
    const claim = this.contested(address, mac);
    claim?.heardProbe(mac);
    if (claim) this.schedule();
  }

  private answer(): void {
    if (this.initiative === 'none') this.advance();
    else this.host.wakeAt(this.deadline);
  }

  /** RFC 5227 §2.1.1: the router's own frames may come back, and the kernel may share its MAC and address. */
  private contested(address: Address, mac: Mac): AddressClaim | undefined {
    const claim = this.settings.detectsDuplicates ? this.claimTo(address) : undefined;
    return claim && !this.host.isOwnMac(mac) ? claim : undefined;
  }

  private usableAddresses(): Address[] {
    const { up, mtu, addresses } = this.host.link;
    const usable = (address: Address) => up && (versionOf(address) === 4 || mtu >= Ip6.MinimumMtu);
    return addresses.map(({ address }) => address).filter(usable);
  }

  private followAddresses(addresses: readonly Address[], hasNewMac: boolean): void {
    const changed = () => (this.claimsChanged = true);
    const claims = new Map<string, AddressClaim>();
    for (const address of addresses) {
      const claim = this.claimTo(address) ?? new AddressClaim(this.host, address, changed);
      if (claim.state === 'preferred' ? hasNewMac : !this.settings.detectsDuplicates) claim.announce();
      claims.set(keyOf(address), claim);
    }
    this.claims = claims;
  }

  /** Passes the states of the addresses on to all that send from them. */
  private followClaims(): void {
    this.claimsChanged = false;
    const unproven = new Map<Address, 'optimistic' | 'duplicate'>();
    for (const { address, state } of this.claims.values())
      if (state !== 'preferred') unproven.set(address, state);
    this.host.setUnproven(unproven);

    const linkLocals = this.usableAddresses().filter(isLinkLocal);
    const source = linkLocals.find((address) => unproven.get(address) !== 'duplicate') ?? 0n;
    // RFC 3590 §4: routers have ignored the reports that came from no address.
    if (this.listener.source === 0n && source !== 0n) this.listener.rejoin();
    this.listener.source = source;
    // An advertisement would override the cache entries for its source, so it waits for the probing.
    const isProven = source !== 0n && !unproven.has(source);
    this.advertiser.follow(this.settings.advertisements, isProven ? source : undefined);
  }

  private schedule(): void {
    if (this.claimsChanged) this.followClaims();
    this.claimsDue = Infinity;
    for (const { deadline } of this.claims.values()) this.claimsDue = Math.min(this.claimsDue, deadline);
    this.host.wakeAt(this.deadline);
  }
}
