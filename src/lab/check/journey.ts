// The hops of a probe as captured on the links, and their comparison with what a check expects.
import { formatAddress } from '../../wire/address.js';
import { dissectFrame, innermost, overheadOf, segmentListOf } from '../../wire/dissect.js';
import { Routing } from '../../wire/ipv6.js';
import type { Check, ExpectedHop } from '../plan/checks.js';
import type { LinkEnd } from '../plan/topology.js';

export interface Sighting {
  readonly sender: LinkEnd;
  readonly frame: Buffer;
}

/** A packet on a link. The addresses, `sl` and `hl` are those of its outermost header. */
export interface Hop {
  readonly from: string;
  readonly to: string;
  /** Where parallel links join the two: the interface that the packet left by. */
  readonly interface?: string;
  /** What is innermost: `echo-request`, `echo-reply`, `time-exceeded` and so on. */
  readonly packet: string;
  readonly src: string;
  readonly dst: string;
  /** Under two or more outer headers: the destination in the second. */
  readonly inner?: string;
  readonly sl?: number;
  readonly hl: number;
  /** Segment List[0] first. */
  readonly srh?: readonly string[];
  /** The bytes from the outermost IP header to the innermost: what the link's MTU needs above the host's. */
  readonly overhead: number;
  /** For an ICMP error: the destination of the packet that it is about. */
  readonly about?: string;
}

export function hopsOf(sightings: readonly Sighting[]): Hop[] {
  return sightings.flatMap(({ sender, frame }) => {
    const packet = dissectFrame(frame);
    if (!packet) return [];
    const { routing } = packet;
    const { icmp } = innermost(packet);
    return {
      from: sender.node.name,
      to: sender.peer.node.name,
      ...(sender.isParallel && { interface: sender.name }),
      packet: icmp?.kind ?? 'fragment',
      src: formatAddress(packet.source),
      dst: formatAddress(packet.destination),
      sl: routing?.[Routing.SegmentsLeft],
      hl: packet.hopLimit,
      srh: segmentListOf(packet)?.map(formatAddress),
      inner: packet.inner?.inner && formatAddress(packet.inner.destination),
      overhead: overheadOf(packet),
      about: icmp?.quoted && formatAddress(icmp.quoted.destination),
    };
  });
}

/** The first thing that came back to the host. */
export function answerTo({ probe }: Check, hops: readonly Hop[]): Hop | undefined {
  return hops.find(
    (hop) => hop.to === probe.from.name && hop.overhead === 0 && hop.packet !== 'echo-request',
  );
}

function differences(expected: ExpectedHop, hop: Hop): string[] {
  const fields = [
    ['packet', expected.packet, hop.packet],
    ['source', expected.src && formatAddress(expected.src), hop.src],
    ['destination', expected.dst && formatAddress(expected.dst), hop.dst],
    ['inner destination', expected.inner && formatAddress(expected.inner), hop.inner ?? 'none'],
    ['Segments Left', expected.sl, hop.sl ?? 'none'],
    ['hop limit', expected.hl, hop.hl],
    ['SRH', expected.srh?.map(formatAddress).join(', '), hop.srh?.join(', ') ?? 'none'],
    ['overhead', expected.overhead, hop.overhead],
  ] as const;
  return fields.flatMap(([what, wanted, seen]) =>
    wanted === undefined || wanted === seen ? [] : [`${what} is ${seen}, not ${wanted}`],
  );
}

/** Says what is not as the check expects. The expected hops must come in order, but others may lie between. */
export function findMismatches(check: Check, hops: readonly Hop[], outcome: string): string[] {
  const failures = outcome === check.expect ? [] : [`expected ${check.expect}, but got ${outcome}`];
  const requests = hops.filter((hop) => hop.packet === 'echo-request');
  const path = [check.probe.from.name, ...requests.map((hop) => hop.to)];
  const overhead = Math.max(0, ...requests.map((hop) => hop.overhead));
  if (check.overhead !== undefined && overhead !== check.overhead) {
    failures.push(`the request had up to ${overhead} bytes of encapsulation, not ${check.overhead}`);
  }
  if (check.path && path.join() !== check.path.join()) {
    failures.push(`the request went ${path.join(' ')}, not ${check.path.join(' ')}`);
  }
  let next = 0;
  for (const expected of check.journey) {
    const [from, to] = expected.link;
    const at = hops.findIndex((hop, i) => i >= next && hop.from === from && (hop.interface ?? hop.to) === to);
    const wrong = at < 0 ? ['nothing was seen'] : differences(expected, hops[at]);
    failures.push(...wrong.map((text) => `${from}-${to}: ${text}`));
    next = Math.max(next, at + 1);
  }
  return failures;
}
