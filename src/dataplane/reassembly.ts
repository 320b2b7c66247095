// Reassembles the fragments that are addressed to this router (RFC 8200 §4.5, RFC 791 §3.2).
import { isLinkLocal } from '../wire/address.js';
import {
  Fragment6,
  joinFragments,
  keepCongestionMark,
  lengthFits,
  readFragment,
  type Fragment,
} from '../wire/fragments.js';
import { Ip6 } from '../wire/ipv6.js';
import { isUntrusted } from './isolation/access.js';
import type { Packet } from './packet.js';
import type { Verdict } from './verdict.js';

const TIMEOUT = 60_000;
export const MAX_DATAGRAMS = 256;
export const MAX_PIECES = 128;
const MAX_BYTES = 4 << 20;

interface Datagram {
  readonly expires: number;
  readonly pieces: Fragment[];
  bytes: number;
}

const overlap = (a: Fragment, b: Fragment): boolean =>
  a.offset < b.offset + b.data.length && b.offset < a.offset + a.data.length;

export class Reassembler {
  // Fragments from outside the domain can neither join a tunnel's nor push them out.
  private readonly trusted = new Datagrams();
  private readonly untrusted = new Datagrams();

  /** For IPv6, `packet.chain` is at the Fragment header. A fragment that is kept counts as delivered. */
  take(packet: Packet): Verdict {
    const isOutside =
      isUntrusted(packet) ||
      packet.version === 4 ||
      packet.engine.options.access.barsSource(packet.view, packet.sourceAt);
    return (isOutside ? this.untrusted : this.trusted).take(packet);
  }
}

class Datagrams {
  /** The oldest is first, and gives way when there is no room. */
  private readonly datagrams = new Map<string, Datagram>();
  private bytes = 0;

  take(packet: Packet): Verdict {
    const { engine, chain, start } = packet;
    const piece = readFragment(Buffer.from(packet.data()), chain.at - start, chain.namedAt - start);
    const { length } = piece.data;
    if (length === 0) return 'bad-fragment';
    if (piece.more && length % 8 !== 0) return packet.fail('bad-fragment-length', Ip6.PayloadLength);
    if (!lengthFits(piece.headers, piece.offset + length)) {
      return packet.fail('bad-fragment-length', chain.at + Fragment6.Position - start);
    }
    const isOnLink = isLinkLocal(packet.source) || isLinkLocal(packet.destination);
    const key = `${packet.table.name} ${isOnLink ? packet.ingress?.name : ''} ${piece.key}`;
    this.makeRoom(key, engine.now);
    const datagram = this.datagrams.get(key) ?? { expires: engine.now + TIMEOUT, pieces: [], bytes: 0 };
    const { pieces } = datagram;
    const clash = pieces.find((other) => overlap(other, piece));
    if (clash?.offset === piece.offset && clash.data.equals(piece.data)) return 'bad-fragment';
    // RFC 5722: fragments that overlap spoil the whole packet.
    if (clash || pieces.length === MAX_PIECES) return (this.forget(key), 'bad-fragment');
    pieces.push(piece);
    datagram.bytes += packet.length;
    this.bytes += packet.length;
    this.datagrams.set(key, datagram);

    const whole = joinFragments(pieces);
    if (whole && !keepCongestionMark(whole, pieces)) return (this.forget(key), 'ecn-not-capable');
    packet.trace?.note(
      whole ? `reassembled from ${pieces.length} fragments` : 'held this fragment for reassembly',
    );
    if (whole) {
      this.forget(key);
      // The whole packet's lookup repeats the fragment's, so one that came straight from a link still counts as such.
      const lookups = packet.lookups - Number(!packet.reassembled);
      engine.sendDerived(Object.assign(packet.clone(), { lookups, reassembled: true }), whole);
    }
    return 'delivered';
  }

  private makeRoom(key: string, now: number): void {
    for (const [oldest, { expires }] of this.datagrams) {
      const hasPlace = this.datagrams.size < MAX_DATAGRAMS || this.datagrams.has(key);
      if (expires > now && hasPlace && this.bytes < MAX_BYTES) return;
      this.forget(oldest);
    }
  }

  private forget(key: string): void {
    this.bytes -= this.datagrams.get(key)?.bytes ?? 0;
    this.datagrams.delete(key);
  }
}
