// The settings that may change while the engine runs. A change replaces all of them at once.
import { versionOf, type Address, type IpVersion } from '../wire/address.js';
import type { HmacKey } from '../wire/srh-tlv.js';
import type { SrhSettings } from './endpoint/srh-checks.js';
import type { HopLimit } from './headend/policy.js';
import { AccessLists, type AccessSettings } from './isolation/access.js';
import { RateLimit, type Rate } from './rate-limit.js';

/** As the configuration gives them. */
export interface EngineOptions {
  readonly loopback: readonly Address[];
  readonly hopLimit: HopLimit;
  readonly icmp: { readonly errors: Rate; readonly echo: Rate };
  readonly srh: SrhSettings;
  readonly access: AccessSettings;
}

/** In the form in which packets use them. */
export class ActiveOptions {
  readonly loopback: readonly Address[];
  readonly hopLimit: HopLimit;
  readonly errorLimit: RateLimit;
  readonly echoLimit: RateLimit;
  readonly oamLimit: RateLimit;
  readonly srh: SrhSettings;
  /** Whether an SRH needs more than its SID's own step. */
  readonly inspectsSrh: boolean;
  readonly hmacKeys: ReadonlyMap<number, HmacKey>;
  readonly access: AccessLists;

  constructor({ loopback, hopLimit, icmp, srh, access }: EngineOptions) {
    this.loopback = loopback;
    this.hopLimit = hopLimit;
    this.errorLimit = new RateLimit(icmp.errors);
    this.echoLimit = new RateLimit(icmp.echo);
    this.oamLimit = new RateLimit(srh.oam);
    this.srh = srh;
    this.inspectsSrh = srh.compact || srh.tlvs;
    this.hmacKeys = new Map(srh.keys.map((key) => [key.id, key]));
    this.access = new AccessLists(access);
  }

  loopbackFor(version: IpVersion): Address | undefined {
    return this.loopback.find((address) => versionOf(address) === version);
  }
}
