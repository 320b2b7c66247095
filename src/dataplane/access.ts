// The two access lists that keep strangers from using a domain's SIDs (RFC 8754 §5.1).
import type { Prefix } from '../wire/address.js';
import type { Packet } from './packet.js';
import { PrefixSet } from './prefix-set.js';

export interface AccessSettings {
  /** S/s: where the domain's SIDs are. An external interface lets in no packet for them. */
  readonly blocks: readonly Prefix[];
  /** A/a: where the domain's own addresses are. If any are given, no other source may use our SIDs. */
  readonly sources: readonly Prefix[];
}

export class AccessLists {
  private readonly blocks: PrefixSet;
  private readonly sources: PrefixSet | undefined;

  constructor({ blocks, sources }: AccessSettings) {
    this.blocks = new PrefixSet(blocks);
    this.sources = sources.length > 0 ? new PrefixSet(sources) : undefined;
  }

  /** For a packet that has just come in on an external interface. */
  barsEntry(packet: Packet): boolean {
    return packet.version === 6 && this.blocks.has(packet.view, packet.destinationAt);
  }

  /** For an IPv6 packet that is about to use a SID. A header that this router wrote or advanced is trusted. */
  barsSource(packet: Packet): boolean {
    return (
      this.sources !== undefined &&
      packet.hopDue &&
      packet.insertedLength === 0 &&
      this.barsAddress(packet.view, packet.sourceAt)
    );
  }

  barsAddress(view: DataView, source: number): boolean {
    return this.sources !== undefined && !this.sources.has(view, source);
  }
}
