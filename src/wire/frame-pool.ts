// Where frames live, and how the data plane and the ports hand them to each other: as offsets.

/** Free bytes in front of a frame, so that headers can be added without moving it. */
export const HEADROOM = 256;

/** The largest IP packet, behind an Ethernet header with two VLAN tags. */
export const MAX_FRAME = 40 + 0xffff + 22;

/** The start of the pool, for frames that the router makes or moves. Ports map their rings behind it. */
export const SCRATCH_BYTES = 8 << 20;

export const NO_ROOM = -1;

/** One block of memory for every frame of a router. */
export class FramePool {
  readonly bytes: Buffer;
  readonly view: DataView;
  private used = 0;

  constructor(memory: ArrayBuffer = new ArrayBuffer(SCRATCH_BYTES)) {
    this.bytes = Buffer.from(memory);
    this.view = new DataView(memory);
  }

  /** Lends `length` bytes, with `HEADROOM` in front, until the next `recycle`. Returns their offset or `NO_ROOM`. */
  take(length: number): number {
    const start = this.used + HEADROOM;
    // The spare bytes let a FIB lookup read a short IPv4 header as if it held a 16-byte address.
    if (start + length + 16 > SCRATCH_BYTES) return NO_ROOM;
    this.used = (start + length + 63) & ~63;
    return start;
  }

  /** Like `take`, and fills the room with a copy of `data`. */
  store(data: Uint8Array): number {
    const start = this.take(data.length);
    if (start !== NO_ROOM) this.bytes.set(data, start);
    return start;
  }

  /** Takes back all that was lent. Every sink must have let go of its frames. */
  recycle(): void {
    this.used = 0;
  }
}

/** Takes frames to send. Their bytes stay untouched until the pool is recycled. */
export interface FrameSink {
  send(start: number, end: number): void;
}

/** Takes received frames. It may write to any byte from `floor` to `end`. */
export interface FrameHandler {
  receive(start: number, end: number, floor: number): void;
}

/** For a port that has no interface, and drops what it receives. */
export const NOBODY: FrameHandler = { receive() {} };
