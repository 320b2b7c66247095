// Formats SRv6 advertisements as text, for `show` and `decode`.
import { describeBehavior } from '../sid/behaviors.js';
import { formatStructure } from '../sid/structure.js';
import { formatAddress, formatPrefix } from '../wire/address.js';
import {
  MsdType,
  SidFlag,
  U_DOMAINS,
  type AdvertisedSid,
  type Capabilities,
  type Link,
  type Locator,
  type Msd,
} from './model.js';
import { codeOf } from './sids.js';

export const MSD_NAMES = {
  'segments-left': MsdType.SegmentsLeft,
  'end-pop': MsdType.EndPop,
  insert: MsdType.Insert,
  encaps: MsdType.Encaps,
  'end-d': MsdType.EndD,
} as const;

/** Joins the parts that are there. */
export function joinWords(...parts: readonly (string | false | 0 | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

function describeMsd(msd: Msd): string {
  const nameOf = (type: string) =>
    Object.entries(MSD_NAMES).find(([, own]) => own === Number(type))?.[0] ?? `type ${type}`;
  return `MSD ${Object.entries(msd)
    .map(([type, value]) => `${nameOf(type)} ${value}`)
    .join(' ')}`;
}

export function describeSid(sid: AdvertisedSid): string {
  const { structure, unified, flags = 0, weight, algorithm, neighbor } = sid;
  const letters = `${flags & SidFlag.Backup ? 'B' : ''}${flags & SidFlag.Set ? 'S' : ''}${flags & SidFlag.Persistent ? 'P' : ''}`;
  const behavior = describeBehavior(sid.behavior, sid.flavors);
  return joinWords(
    `SID ${formatAddress(sid.sid)} ${unified ? behavior.replace('replace-csid', `u${unified}`) : behavior}`,
    `code ${codeOf(sid)}`,
    structure && `structure ${formatStructure(structure)}`,
    neighbor && `to ${neighbor}`,
    algorithm && `algorithm ${algorithm}`,
    weight && `weight ${weight}`,
    letters && `flags ${letters}`,
  );
}

export function describeCapabilities({ oam, algorithms, msd, uDomains }: Capabilities): string {
  const domains = Object.entries(U_DOMAINS).flatMap(([name, flag]) => ((uDomains ?? 0) & flag ? [name] : []));
  return joinWords(
    'SRv6',
    oam && 'O flag',
    uDomains !== undefined && `U flag, U-Domain ${domains.join(' ') || 'none'}`,
    algorithms.length > 0 && `algorithms ${algorithms.join(' ')}`,
    Object.keys(msd).length > 0 && describeMsd(msd),
  );
}

export function locatorLines(
  { prefix, algorithm, anycast, sids }: Locator,
  ...notes: (string | false | 0 | undefined)[]
): string[] {
  const line = joinWords(
    `locator ${formatPrefix(prefix)}`,
    ...notes,
    algorithm && `algorithm ${algorithm}`,
    anycast && 'anycast',
  );
  return [line, ...sids.map((sid) => `  ${describeSid(sid)}`)];
}

export function linkLines(
  { to, metric, delay, msd, sids }: Link,
  ...notes: (string | false | 0 | undefined)[]
): string[] {
  const line = joinWords(
    `neighbor ${to}`,
    `metric ${metric}`,
    ...notes,
    delay !== undefined && `delay ${delay} µs`,
    msd && describeMsd(msd),
  );
  return [line, ...sids.map((sid) => `  ${describeSid(sid)}`)];
}
