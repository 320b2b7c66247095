// The packet that is being processed: offsets into the frame pool, and its forwarding state.
import type { Address, IpVersion } from '../wire/address.js';
import { copy128 } from '../wire/bits.js';
import { Eth } from '../wire/ethernet.js';
import { HEADROOM, NO_ROOM } from '../wire/frame-pool.js';
import { destinationOf, hopLimitOf, setHopLimit, sourceOf } from '../wire/ip.js';
import { Ip4 } from '../wire/ipv4.js';
import { Extension, extensionLength, HeaderChain, Ip6, Protocol } from '../wire/ipv6.js';
import { entryAt } from '../wire/srh.js';
import type { Engine } from './engine.js';
import type { Table } from './fib/table.js';
import type { Policy, SegmentList } from './headend/policy.js';
import type { Interface } from './interface.js';
import type { Trace } from './trace/trace.js';
import type { DropReason } from './verdict.js';

/** Room that must stay in front of a packet, for the Ethernet header and one tag. */
export const LINK_HEADER = Eth.Length + Eth.TagLength;

/** A packet that was copied out of the pool, to wait. */
export interface HeldPacket {
  readonly data: Buffer;
  readonly state: Packet;
}

/** A window on the pool, and what the stages have learnt about the packet in it. One serves all received frames. */
export class Packet {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** The outermost IP header. Adding or removing a header moves this. */
  start = 0;
  end = 0;
  /** The lowest offset that this packet may use. */
  floor = 0;
  /** Where the Ethernet header was on arrival. */
  frame = 0;
  version: IpVersion = 6;
  /** Undefined for a packet that this router made. */
  ingress: Interface | undefined = undefined;
  table: Table;
  /** It came in a multicast or broadcast frame. */
  broadcast = false;
  /** Whether forwarding has yet to lower the outermost hop limit. */
  hopDue = false;
  lookups = 0;
  /** For `fail`: the pointer or the MTU that the ICMP error will carry. */
  errorValue = 0;
  trace: Trace | undefined = undefined;

  /** While headers of ours are around it, the length of the packet that its source knows. Else 0. */
  innerLength = 0;
  innerVersion: IpVersion = 6;
  innerTable: Table;
  innerHopDue = false;
  /** The first policy that it went into. */
  innerPolicy: Policy | undefined = undefined;
  /** While an SRH that we inserted is in it, that header's length. Else 0. */
  insertedLength = 0;
  /** Its headers are ours, and there is no source inside to tell of a failure. */
  carriesFrame = false;
  /** The segment list that its outermost header is from, if that header is ours. */
  list: SegmentList | undefined = undefined;
  /** After End.T: the table that it was in before, and in which its source is. */
  sourceTable: Table | undefined = undefined;
  /** Its outermost header was put together from fragments. */
  reassembled = false;
  /** MPLS labels for `transmit` to push. */
  labels: readonly number[] | undefined = undefined;
  /** Where `passOptions` saw the value of a VPN Service Option. */
  vpnOptionAt = 0;

  readonly chain = new HeaderChain();

  constructor(readonly engine: Engine) {
    this.bytes = engine.pool.bytes;
    this.view = engine.pool.view;
    this.table = this.innerTable = engine.main;
  }

  get length(): number {
    return this.end - this.start;
  }

  get sourceAt(): number {
    return this.start + (this.version === 6 ? Ip6.Source : Ip4.Source);
  }

  get destinationAt(): number {
    return this.start + (this.version === 6 ? Ip6.Destination : Ip4.Destination);
  }

  get hopLimit(): number {
    return hopLimitOf(this.view, this.start, this.version);
  }

  set hopLimit(value: number) {
    setHopLimit(this.view, this.start, this.version, value);
  }

  // The next three allocate, and are for packets that leave the forwarding path.

  get source(): Address {
    return sourceOf(this.bytes, this.start, this.version);
  }

  get destination(): Address {
    return destinationOf(this.bytes, this.start, this.version);
  }

  data(from = this.start): Buffer {
    return this.bytes.subarray(from, this.end);
  }

  /** Drops the packet for a reason whose ICMP error carries a value. */
  fail(reason: DropReason, errorValue: number): DropReason {
    this.errorValue = errorValue;
    return reason;
  }

  /** Moves `start` back by `count` bytes. The packet itself moves only when its headroom is too small. */
  prepend(count: number): boolean {
    if (this.start - count - LINK_HEADER < this.floor) {
      const room = this.engine.pool.take(count + this.length);
      if (room === NO_ROOM) return false;
      this.bytes.copyWithin(room + count, this.start, this.end);
      this.place(room, count + this.length);
    } else {
      this.start -= count;
    }
    return true;
  }

  /** Removes the header that `chain` is at, by moving those before it, which are fewer bytes than the payload. */
  removeHeader(): void {
    const { chain, view, start } = this;
    const length = extensionLength(view, chain.at);
    chain.protocol = view.getUint8(chain.at + Extension.NextHeader);
    view.setUint8(chain.namedAt, chain.protocol);
    view.setUint16(start + Ip6.PayloadLength, view.getUint16(start + Ip6.PayloadLength) - length);
    for (let at = chain.at - 4; at >= start; at -= 4) view.setInt32(at + length, view.getInt32(at));
    this.start += length;
    chain.at += length;
    chain.namedAt += length;
    if (this.innerLength === 0) this.insertedLength = 0;
  }

  /** For a packet that is fresh from a link or a tunnel: none of its headers is ours. */
  forgetHeaders(): void {
    this.innerLength = 0;
    this.insertedLength = 0;
    this.carriesFrame = false;
    this.reassembled = false;
    this.list = undefined;
    this.sourceTable = undefined;
  }

  markInserted(length: number): void {
    if (this.innerLength !== 0) return;
    this.insertedLength = length;
    this.innerTable = this.table;
  }

  /** Notes the packet as its source knows it, before a header goes around it. */
  markInner(policy: Policy): void {
    if (this.innerLength !== 0) return;
    this.innerLength = this.length;
    this.innerVersion = this.version;
    if (this.insertedLength === 0) this.innerTable = this.table;
    this.innerHopDue = this.hopDue;
    this.innerPolicy = policy;
  }

  /** Takes off the headers that we added, so that an error is about the packet as it came. Returns their bytes. */
  unwrap(): number {
    const { length } = this;
    if (this.innerLength === 0 && this.insertedLength === 0) return 0;
    if (this.innerLength !== 0) {
      this.start = this.end - this.innerLength;
      this.innerLength = 0;
      this.version = this.innerVersion;
      this.hopDue = this.innerHopDue;
      if (this.hopDue) this.hopLimit++;
    }
    if (this.insertedLength !== 0) this.removeInserted();
    this.table = this.innerTable;
    this.list = undefined;
    return length - this.length;
  }

  /** Copies `data` into the pool and makes it this packet. */
  load(data: Uint8Array): boolean {
    const room = this.engine.pool.store(data);
    if (room !== NO_ROOM) this.place(room, data.length);
    return room !== NO_ROOM;
  }

  /** Another window on the same bytes, in the same state. */
  clone(): Packet {
    return Object.assign(new Packet(this.engine), this, { chain: new HeaderChain() });
  }

  hold(): HeldPacket {
    return { data: Buffer.from(this.data()), state: this.clone() };
  }

  private removeInserted(): void {
    const { chain, view } = this;
    chain.begin(view, this.start);
    if (chain.protocol === Protocol.HopByHop) chain.next(view);
    copy128(view, this.start + Ip6.Destination, entryAt(chain.at, 0));
    this.removeHeader();
  }

  /** Makes it the `length` bytes at `room`, which the pool has lent. */
  place(room: number, length: number): void {
    this.floor = room - HEADROOM;
    this.start = room;
    this.end = room + length;
  }
}
