// Longest-prefix match in flat typed arrays: a path-compressed trie that branches on nibbles.
//
// A node is 16 slots, one cache line. A slot holds either a child, with the nibble that the child
// branches on, or a record: the longest prefix that an address arriving there could match. A lookup
// skips all nibbles on which nothing branches. It makes up for that at the end, by comparing the address
// with the record and, where they part, climbing to the next shorter prefix that covers the record.
import type { Address, Prefix } from '../../wire/address.js';

const enum Record {
  /** Words 0 to 3 are the prefix. */
  Length = 4,
  Parent = 5,
  Value = 6,
  Removed = 7,
  Size = 8,
  /** The /0, always there, and the end of every chain of parents. */
  Default = 0,
}

const enum Node {
  Slots = 16,
  /** Node 0, which branches on nibble 0. It is always there, so a lookup knows its first slot from the address alone. */
  Root = 0,
}

/** What a lookup gives when no prefix matches. Values are positive. */
export const NO_MATCH = 0;

// A slot above zero is a child: its offset times two, plus its nibble (0 to 31). Any other is minus a record's offset.
const childSlot = (node: number, nibble: number): number => (node << 1) | nibble;
const nodeOf = (slot: number): number => (slot >> 5) << 4;
const nibbleOf = (slot: number): number => slot & 31;

/** All that a lookup reads. */
export interface TrieMemory {
  readonly slots: Int32Array;
  readonly records: Int32Array;
}

/** A copy with room for `needed` words. */
function copied(array: Int32Array, needed: number, shared: boolean): Int32Array {
  const bytes = array.byteLength * (needed > array.length ? 2 : 1);
  const copy = new Int32Array(shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
  copy.set(array);
  return copy;
}

/** How many leading bits four words have in common with the four at `keys[at]`. */
function sharedBits(w0: number, w1: number, w2: number, w3: number, keys: Int32Array, at: number): number {
  if (w0 !== keys[at]) return Math.clz32(w0 ^ keys[at]);
  if (w1 !== keys[at + 1]) return 32 + Math.clz32(w1 ^ keys[at + 1]);
  if (w2 !== keys[at + 2]) return 64 + Math.clz32(w2 ^ keys[at + 2]);
  return 96 + Math.clz32(w3 ^ keys[at + 3]);
}

function digit(keys: Int32Array, at: number, nibble: number): number {
  return (keys[at + (nibble >> 3)] >>> (28 - ((nibble & 7) << 2))) & 15;
}

/** Holds prefixes of one IP version. */
export class PrefixTrie {
  private slots: Int32Array = new Int32Array(Node.Slots * 4);
  /** For each node, four words that start with the bits leading to it. Lookups do not need them. */
  private paths: Int32Array = new Int32Array(Node.Slots);
  private records: Int32Array = new Int32Array(Record.Size * 8);
  private slotsUsed: number = Node.Slots;
  private recordsUsed: number = Record.Size;
  private readonly freeNodes: number[] = [];
  private readonly freeRecords: number[] = [];
  /** While other threads read the trie: what has been freed, and may still be in the middle of their lookups. */
  private retired: { nodes: number[]; records: number[] } | undefined = undefined;
  private onMove: ((memory: TrieMemory) => void) | undefined = undefined;
  /** The address in hand, as bytes for `match` and as words for the rest. */
  private readonly keyView = new DataView(new ArrayBuffer(16));
  private readonly key = new Int32Array(4);

  /**
   * Lets other threads look up in this trie while this one changes it. Every change fills a node or record
   * before one store makes it reachable. When the trie outgrows its memory, `onMove` gets the new one;
   * the old stays whole, and is just no longer changed.
   */
  share(onMove: (memory: TrieMemory) => void): void {
    this.retired = { nodes: [], records: [] };
    this.onMove = onMove;
    this.move();
  }

  /** Makes this a view of a trie that another thread writes. */
  follow({ slots, records }: TrieMemory): void {
    this.slots = slots;
    this.records = records;
  }

  /** Gives a function to call once every reader has been between two lookups. It frees what was removed until now. */
  retire(): () => void {
    const [nodes = [], records = []] = [this.retired?.nodes.splice(0), this.retired?.records.splice(0)];
    return () => {
      for (const node of nodes) this.freeNodes.push(node);
      for (const record of records) this.freeRecords.push(record);
    };
  }

  /** The value of the longest prefix that holds the address at `at`. Reads 16 bytes, for IPv4 too. */
  lookup(view: DataView, at: number): number {
    return this.records[this.match(view, at) + Record.Value];
  }

  lookupAddress(address: Address): number {
    this.load(address);
    return this.lookup(this.keyView, 0);
  }

  /** The length of the prefix that `lookupAddress` goes by. */
  matchLength(address: Address): number {
    this.load(address);
    return this.records[this.match(this.keyView, 0) + Record.Length];
  }

  /** The value of exactly this prefix. */
  get(prefix: Prefix): number {
    const record = this.covering(prefix);
    return this.records[record + Record.Length] === prefix.length
      ? this.records[record + Record.Value]
      : NO_MATCH;
  }

  /** Returns the value that the prefix had before. */
  set(prefix: Prefix, value: number): number {
    const found = this.covering(prefix);
    if (this.records[found + Record.Length] !== prefix.length) {
      this.insertBelow(Node.Root, this.newRecord(prefix.length, found, value));
      return NO_MATCH;
    }
    const before = this.records[found + Record.Value];
    this.records[found + Record.Value] = value;
    return before;
  }

  /** Returns the value that the prefix had. */
  delete(prefix: Prefix): number {
    const record = this.covering(prefix);
    if (this.records[record + Record.Length] !== prefix.length) return NO_MATCH;
    const before = this.records[record + Record.Value];
    if (record === Record.Default) {
      this.records[record + Record.Value] = NO_MATCH;
    } else {
      this.removeBelow(Node.Root, record);
      this.records[record + Record.Removed] = 1;
      (this.retired?.records ?? this.freeRecords).push(record);
    }
    return before;
  }

  /** Every prefix, as its 128 bits and its length, with its value. */
  *entries(): Generator<[bits: bigint, length: number, value: number]> {
    for (let at = 0; at < this.recordsUsed; at += Record.Size) {
      const value = this.records[at + Record.Value];
      if (value === NO_MATCH || this.records[at + Record.Removed]) continue;
      let bits = 0n;
      for (let i = 0; i < 4; i++) bits = (bits << 32n) | BigInt(this.records[at + i] >>> 0);
      yield [bits, this.records[at + Record.Length], value];
    }
  }

  private match(view: DataView, at: number): number {
    const { slots, records } = this;
    // Most prefixes end within two words. Those stay in registers, and then the other two are not read.
    const w0 = view.getInt32(at);
    const w1 = view.getInt32((at + 4) | 0);
    let slot = slots[w0 >>> 28];
    while (slot > 0) {
      const offset = (slot & 24) >> 1;
      const word = offset === 0 ? w0 : offset === 4 ? w1 : view.getInt32((at + offset) | 0);
      // A shift count is taken modulo 32, which leaves the nibble's place in its word.
      slot = slots[((slot >> 5) << 4) | ((word << (slot << 2)) >>> 28)];
    }
    let record = -slot | 0;
    if (
      w0 === records[record] &&
      w1 === records[(record + 1) | 0] &&
      records[(record + Record.Length) | 0] <= 64
    )
      return record;
    const shared = sharedBits(
      w0,
      w1,
      view.getInt32((at + 8) | 0),
      view.getInt32((at + 12) | 0),
      records,
      record,
    );
    while (records[record + Record.Length] > shared) record = records[record + Record.Parent];
    return record;
  }

  private load(address: Address): void {
    this.keyView.setBigUint64(0, address >> 64n);
    this.keyView.setBigUint64(8, address);
    for (let i = 0; i < 4; i++) this.key[i] = this.keyView.getInt32(4 * i);
  }

  private grow(): void {
    if (this.slotsUsed > this.slots.length) this.paths = copied(this.paths, Infinity, false);
    if (this.slotsUsed > this.slots.length || this.recordsUsed > this.records.length) this.move();
  }

  /** Both arrays move at once, so that a reader never has the old of one and the new of the other. */
  private move(): void {
    const shared = this.onMove !== undefined;
    if (shared || this.slotsUsed > this.slots.length) this.slots = copied(this.slots, this.slotsUsed, shared);
    if (shared || this.recordsUsed > this.records.length)
      this.records = copied(this.records, this.recordsUsed, shared);
    this.onMove?.({ slots: this.slots, records: this.records });
  }

  private sharedWithKey(keys: Int32Array, at: number): number {
    return sharedBits(this.key[0], this.key[1], this.key[2], this.key[3], keys, at);
  }

  /** Takes a prefix in hand. Returns its record if it has one, else the record that would be its parent. */
  private covering(prefix: Prefix): number {
    this.load(prefix.address);
    return this.climb(this.match(this.keyView, 0), prefix.length);
  }

  private climb(record: number, maxLength: number): number {
    while (this.records[record + Record.Length] > maxLength) record = this.records[record + Record.Parent];
    return record;
  }

  private newRecord(length: number, parent: number, value: number): number {
    const record = this.freeRecords.pop() ?? (this.recordsUsed += Record.Size) - Record.Size;
    this.grow();
    this.records.set(this.key, record);
    this.records[record + Record.Length] = length;
    this.records[record + Record.Parent] = parent;
    this.records[record + Record.Value] = value;
    this.records[record + Record.Removed] = 0;
    return record;
  }

  /** How many slots of a child a prefix reaches: one, or several if it ends inside the nibble. */
  private reach(child: number, length: number): number {
    return 1 << Math.min(Math.max(4 * nibbleOf(child) + 4 - length, 0), 4);
  }

  /** The first of those, for the prefix in hand. */
  private firstReached(child: number, count: number): number {
    return nodeOf(child) + (digit(this.key, 0, nibbleOf(child)) & -count);
  }

  private insertBelow(child: number, record: number): void {
    const count = this.reach(child, this.records[record + Record.Length]);
    for (let i = 0; i < count; i++) this.insert(this.firstReached(child, count) + i, record);
  }

  private removeBelow(child: number, record: number): void {
    const count = this.reach(child, this.records[record + Record.Length]);
    for (let i = 0; i < count; i++) this.remove(this.firstReached(child, count) + i, record);
  }

  private insert(at: number, record: number): void {
    const slot = this.slots[at];
    const length = this.records[record + Record.Length];
    const keys = slot > 0 ? this.paths : this.records;
    const keyAt = slot > 0 ? nodeOf(slot) >> 2 : -slot | 0;
    const depth = slot > 0 ? 4 * nibbleOf(slot) : this.records[keyAt + Record.Length];
    const shared = this.sharedWithKey(keys, keyAt);
    if (shared < Math.min(length, depth)) {
      this.split(at, shared >> 2, keys, keyAt);
      this.insert(at, record);
    } else if (slot > 0) {
      this.insertBelow(slot, record);
    } else if (depth < length) {
      this.slots[at] = -record;
    } else {
      this.reparent(-slot, this.records[record + Record.Parent], record);
    }
  }

  /** Puts a node that branches on `nibble` above what the slot holds, whose bits are at `keys[keyAt]`. */
  private split(at: number, nibble: number, keys: Int32Array, keyAt: number): void {
    const node = this.freeNodes.pop() ?? (this.slotsUsed += Node.Slots) - Node.Slots;
    this.grow();
    this.paths.set(this.key, node >> 2);
    const old = this.slots[at];
    const taken = digit(keys, keyAt, nibble);
    let below = old;
    while (below > 0) below = this.slots[nodeOf(below)];
    // The other slots get the longest prefix above the old one that still covers them.
    for (let i = 0; i < Node.Slots; i++) {
      const shared = 4 * nibble + Math.clz32(i ^ taken) - 28;
      this.slots[node + i] = i === taken ? old : -this.climb(-below, shared);
    }
    this.slots[at] = childSlot(node, nibble);
  }

  /** In the chain above `record`, makes whichever has `from` for its parent point to `to`. */
  private reparent(record: number, from: number, to: number): void {
    for (; record !== Record.Default && record !== to; record = this.records[record + Record.Parent]) {
      if (this.records[record + Record.Parent] === from) this.records[record + Record.Parent] = to;
    }
  }

  private remove(at: number, record: number): void {
    const slot = this.slots[at];
    const parent = this.records[record + Record.Parent];
    if (slot > 0) {
      this.removeBelow(slot, record);
      this.collapse(at);
    } else if (-slot === record) {
      this.slots[at] = -parent;
    } else {
      this.reparent(-slot, record, parent);
    }
  }

  /** Frees the slot's child if it no longer tells two things apart. */
  private collapse(at: number): void {
    const node = nodeOf(this.slots[at]);
    const depth = 4 * nibbleOf(this.slots[at]);
    let only = 0;
    for (let i = node; i < node + Node.Slots; i++) {
      const slot = this.slots[i];
      if (slot === only || (slot <= 0 && this.records[-slot + Record.Length] <= depth)) continue;
      if (only !== 0) return;
      only = slot;
    }
    this.slots[at] = only || this.slots[node];
    (this.retired?.nodes ?? this.freeNodes).push(node);
  }
}
