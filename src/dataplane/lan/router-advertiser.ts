// Router advertisements on one interface (RFC 4861 §6.2).
import { samePrefix, type Address } from '../../wire/address.js';
import {
  buildRouterAdvertisements,
  type PrefixInformation,
  type RouterAdvertisement,
} from '../../wire/router-discovery.js';
import type { LinkHost } from './link.js';

// RFC 4861 §10, in milliseconds.
const MAX_INITIAL_INTERVAL = 16_000;
const INITIAL_ADVERTISEMENTS = 3;
const MIN_DELAY_BETWEEN = 3000;
const MAX_ANSWER_DELAY = 500;
/** A prefix or DNS server that was removed is advertised with lifetime 0 for this long, for hosts that were asleep. */
const WITHDRAWAL_TIME = 7_200_000;
const MAX_WITHDRAWN = 64;

export interface AdvertisementSettings extends Omit<RouterAdvertisement, 'mac' | 'dns'> {
  /** MaxRtrAdvInterval, in seconds. */
  readonly interval: number;
  readonly dnsServers: readonly Address[];
}

function sameSettings(a: AdvertisementSettings, b: AdvertisementSettings): boolean {
  const text = (settings: AdvertisementSettings) =>
    JSON.stringify(settings, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  return a === b || text(a) === text(b);
}

/** What was advertised once, and must now be taken back. */
class Withdrawals<T> {
  private entries: { readonly item: T; readonly until: number }[] = [];

  constructor(private readonly same: (a: T, b: T) => boolean) {}

  update(before: readonly T[], after: readonly T[], now: number): void {
    this.entries = [...this.entries, ...before.map((item) => ({ item, until: now + WITHDRAWAL_TIME }))]
      .filter(({ item }) => !after.some((other) => this.same(item, other)))
      .slice(-MAX_WITHDRAWN);
  }

  at(now: number): T[] {
    return this.entries.filter(({ until }) => now < until).map(({ item }) => item);
  }
}

export class RouterAdvertiser {
  deadline = Infinity;
  /** The last that it had. They stay while it is off, so that a prefix removed meanwhile is withdrawn too. */
  private settings: AdvertisementSettings | undefined = undefined;
  /** The link-local address that it advertises from. It has none while it is off. */
  private source: Address | undefined = undefined;
  private initialLeft = 0;
  private lastSent = -Infinity;
  private hasAdvertised = false;
  private answerPending = false;
  private readonly prefixes = new Withdrawals<PrefixInformation>((a, b) => samePrefix(a.prefix, b.prefix));
  private readonly dnsServers = new Withdrawals<Address>((a, b) => a === b);

  /** Unless it is `periodic`, it only answers solicitations. */
  constructor(
    private readonly host: LinkHost,
    private readonly periodic: boolean,
  ) {}

  get active(): boolean {
    return this.source !== undefined;
  }

  /** Advertises these settings from this address. Without either, it stops. */
  follow(settings: AdvertisementSettings | undefined, source: Address | undefined): void {
    // §6.2.8: to hosts, another link-local address is another router.
    if (!settings || source !== this.source) this.stop();
    if (!settings || source === undefined) return;
    if (this.active && this.settings && sameSettings(settings, this.settings)) return;
    const now = this.host.now();
    this.prefixes.update(this.settings?.prefixes ?? [], settings.prefixes, now);
    this.dnsServers.update(this.settings?.dnsServers ?? [], settings.dnsServers, now);
    this.settings = settings;
    this.source = source;
    this.initialLeft = INITIAL_ADVERTISEMENTS;
    if (this.periodic) this.deadline = Math.max(now, this.lastSent + MIN_DELAY_BETWEEN);
  }

  /** §6.2.5. The last advertisement cannot wait for the rate limit, as the process may be ending. */
  stop(): void {
    if (this.hasAdvertised && this.periodic && this.host.link.up) this.send(true);
    this.source = undefined;
    this.hasAdvertised = this.answerPending = false;
    this.deadline = Infinity;
  }

  /** §6.2.6. One answer serves all solicitations that come before it, and its delay counts from the first. */
  heardSolicitation(): void {
    if (!this.active || this.answerPending) return;
    this.answerPending = true;
    const earliest = Math.max(this.host.now(), this.lastSent + MIN_DELAY_BETWEEN);
    this.deadline = Math.min(this.deadline, earliest + this.host.randomDelay(MAX_ANSWER_DELAY));
  }

  advance(): void {
    const now = this.host.now();
    if (now < this.deadline || !this.settings) return;
    this.hasAdvertised = true;
    this.answerPending = false;
    this.deadline = this.periodic ? now + this.nextInterval(this.settings.interval * 1000) : Infinity;
    this.send(false);
  }

  /** §6.2.4, with a MinRtrAdvInterval of a third of the maximum, but no less than 3 s (§6.2.1). */
  private nextInterval(max: number): number {
    const min = Math.max(Math.ceil(0.33 * max), MIN_DELAY_BETWEEN);
    const interval = min + this.host.randomDelay(max - min);
    return --this.initialLeft > 0 ? Math.min(interval, MAX_INITIAL_INTERVAL) : interval;
  }

  private send(isLast: boolean): void {
    const { settings, source, host } = this;
    if (!settings || source === undefined) return;
    const now = (this.lastSent = host.now());
    const withdrawn = this.prefixes
      .at(now)
      .map((own) => ({ ...own, validLifetime: 0, preferredLifetime: 0 }));
    const packets = buildRouterAdvertisements(source, {
      ...settings,
      mac: host.link.mac,
      lifetime: isLast ? 0 : settings.lifetime,
      mtu: settings.mtu && Math.min(settings.mtu, host.link.mtu),
      prefixes: [...settings.prefixes, ...withdrawn],
      dns: [
        // RFC 8106 §5.1
        { servers: settings.dnsServers, lifetime: isLast ? 0 : Math.ceil(3 * settings.interval) },
        { servers: this.dnsServers.at(now), lifetime: 0 },
      ],
    });
    for (const packet of packets) host.multicast(packet);
  }
}
