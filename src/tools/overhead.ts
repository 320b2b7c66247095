// The comparison of draft-dukes-spring-srv6-overhead-analysis-00: a VPN path with some waypoints in each of
// several domains. Nothing here knows a formula. A headend is configured, and its packet is measured.
import { InputError } from '../base/errors.js';
import { readRouter } from '../config/router/read.js';
import type { Keys } from '../config/yaml/keys.js';
import { ConfigError } from '../config/yaml/problems.js';
import { sourceOf } from '../config/yaml/source.js';
import { MemoryRouter } from '../router/memory-router.js';
import { parseAddress } from '../wire/address.js';
import { buildFrame, EtherType, ZERO_MAC } from '../wire/ethernet.js';
import { FramePool } from '../wire/frame-pool.js';
import { buildIpv6, Protocol } from '../wire/ipv6.js';

const MAX_COUNT = 255;

export interface OverheadOptions {
  readonly domains?: number;
  /** In each domain. There is a scenario for each number. */
  readonly waypoints?: readonly number[];
}

export interface OverheadRow {
  /** `3D(4T).V` is three domains with four waypoints each, and a VPN instruction. */
  readonly scenario: string;
  readonly scheme: string;
  /** From the start of the outer header to the inner packet. Null if the header cannot hold the list. */
  readonly bytes: number | null;
  /** Against `uncompressed`, in percent. */
  readonly saving: number | null;
}

/** An instruction. Domains and the nodes in each count from 1, and the VPN's comes last in the last domain. */
interface Stop {
  readonly domain: number;
  readonly node: number;
  readonly vpn: boolean;
  /** The next one is in another domain. */
  readonly border: boolean;
}

const hex = (value: number): string => value.toString(16);
const blockOf = (domain: number): string => `fcbb:${hex(domain)}`;

/** Every domain has a block of its own, as the draft's figures imply. */
function withCsids(flavor: string | undefined, bits: 16 | 32, swap = false) {
  const structure = bits === 16 ? '32/16/0/80' : '32/16/16/64';
  return (stops: readonly Stop[]): Keys => ({
    mode: 'encap.red',
    segments: stops.map(({ domain, node, vpn, border }) => ({
      sid: `${blockOf(domain)}:${hex(node)}${bits === 16 ? '' : ':1'}::`,
      structure,
      behavior: vpn ? 'End.DT46' : border && swap ? 'End.LBS' : 'End',
      ...(border && swap && { block: `${blockOf(domain + 1)}::/32` }),
      // RFC 9800 §6.4: a run that is followed by another ends with a SID that lacks the flavor.
      flavors: !flavor || (border && !swap && flavor !== 'next-csid') ? [] : [flavor],
    })),
  });
}

/** §4.2.1: the list has a SID for each border router too, and one for the egress. The VPN is in an option. */
function withCrh(header: string) {
  return (stops: readonly Stop[]): Keys => {
    const length = stops.length + stops.filter(({ border }) => border).length;
    return { mode: 'encap', header, vpn: 5, segments: Array.from({ length }, (_, i) => hex(i + 1)) };
  };
}

/** As in the C-SRH's own draft, the bits that differ are at the end: a byte each for domain, node and function. */
function withCSrh(stops: readonly Stop[]): Keys {
  const segments = stops.map(
    ({ domain, node, vpn }) => `fcbb::${hex(domain)}:${hex(vpn ? (node - 1) * 256 + 0x10 : node * 256 + 1)}`,
  );
  return { mode: 'encap.red', header: 'c-srh', segments };
}

const SCHEMES: Readonly<Record<string, (stops: readonly Stop[]) => Keys>> = {
  uncompressed: withCsids(undefined, 32),
  'next-csid': withCsids('next-csid', 16),
  'replace-16': withCsids('replace-csid', 16),
  'replace-32': withCsids('replace-csid', 32),
  'crh-16': withCrh('crh-16'),
  'crh-32': withCrh('crh-32'),
  'next-and-replace': withCsids('next-and-replace-csid', 16),
  'c-srh': withCSrh,
  'next-csid-swap': withCsids('next-csid', 16, true),
  'replace-16-swap': withCsids('replace-csid', 16, true),
  'replace-32-swap': withCsids('replace-csid', 32, true),
  'next-and-replace-swap': withCsids('next-and-replace-csid', 16, true),
};

export const OVERHEAD_SCHEMES: readonly string[] = Object.keys(SCHEMES);

function stopsOf(domains: number, waypoints: number): Stop[] {
  const stops = Array.from({ length: domains * waypoints }, (_, i) => {
    const [domain, node] = [Math.floor(i / waypoints) + 1, (i % waypoints) + 1];
    return { domain, node, vpn: false, border: node === waypoints && domain < domains };
  });
  return [...stops, { domain: domains, node: waypoints + 1, vpn: true, border: false }];
}

function measure(policy: Keys, pool: FramePool): number | null {
  const file = {
    loopback: '2001:db8:a:3::',
    interfaces: { site: { table: 'vpn' }, core: { mtu: 9000 } },
    routes: [
      { prefix: '::/0', table: 'vpn', policy: 'path' },
      { prefix: '::/0', via: 'fe80::2', dev: 'core' },
    ],
    crh: { sids: [{ sid: 1, address: '2001:db8:a:1::' }] },
    policies: { path: policy },
  };
  const [source, destination] = ['2001:db8:1::1', '2001:db8:2::1'].map(parseAddress);
  const packet = buildIpv6({ source, destination, protocol: Protocol.NoNextHeader }, Buffer.alloc(0));
  const frame = buildFrame(ZERO_MAC, ZERO_MAC, EtherType.Ipv6, packet);
  let bytes: number | null = null;
  try {
    const onFrame = (_: string, sent: Buffer) => (bytes = sent.length - frame.length);
    new MemoryRouter(readRouter(sourceOf(file, 'headend')).value, { offline: true, onFrame, pool }).receive(
      'site',
      frame,
    );
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
  }
  return bytes;
}

export function overhead({ domains = 3, waypoints = [3, 4, 6] }: OverheadOptions = {}): OverheadRow[] {
  const wrong = (count: number, min: number) => !Number.isInteger(count) || count < min || count > MAX_COUNT;
  if (wrong(domains, 1) || waypoints.some((count) => wrong(count, 1))) {
    throw new InputError(`domains and waypoints are whole numbers from 1 to ${MAX_COUNT}`);
  }
  const pool = new FramePool();
  return waypoints.flatMap((count) => {
    const stops = stopsOf(domains, count);
    // No header holds more than 127 containers of eight.
    const sizes = OVERHEAD_SCHEMES.map((scheme) =>
      stops.length > 1024 ? null : measure(SCHEMES[scheme](stops), pool),
    );
    const [whole] = sizes;
    return sizes.map((bytes, i) => ({
      scenario: `${domains}D(${count}T).V`,
      scheme: OVERHEAD_SCHEMES[i],
      bytes,
      saving: bytes === null || whole === null ? null : Math.round(10_000 * (1 - bytes / whole)) / 100,
    }));
  });
}
