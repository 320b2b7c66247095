// A frame pool with one slot of a receive ring behind it, and stale bytes wherever no frame has been written.
import { ok } from 'node:assert/strict';
import { FramePool, HEADROOM, SCRATCH_BYTES } from '../../../src/wire/frame-pool.js';
import type { Random } from '../target.js';
import { randomBytes } from './mutate.js';

export const MAX_INPUT = 66_000;
/** So many bytes on each side of a frame are watched. */
const GUARD = 512;
const START = SCRATCH_BYTES + GUARD + HEADROOM;
/** The part of the pool that most cases use. */
const HOT = 4096;

const pools: FramePool[] = [];

export class Slot {
  readonly pool: FramePool;
  private readonly stale: Buffer;

  /** Slots that are in use together have different numbers, and so different stale bytes. */
  constructor(random: Random, number: 0 | 1) {
    this.pool = pools[number] ??= new FramePool(new ArrayBuffer(START + MAX_INPUT + GUARD));
    const pattern =
      number === 0 ? Buffer.of(0) : random.pick([Buffer.of(255), Buffer.of(1), randomBytes(random, 251)]);
    this.stale = Buffer.alloc(HOT, pattern);
    this.pool.bytes.fill(pattern, 0, 4 * MAX_INPUT);
    this.pool.recycle();
  }

  /** Runs `work` on the frame, and checks that it has written nothing outside the frame and its headroom. */
  with<T>(frame: Buffer, headroom: number, work: (start: number, end: number, floor: number) => T): T {
    const { bytes } = this.pool;
    const [floor, end] = [START - headroom, START + frame.length];
    this.stale.copy(bytes, 0);
    this.stale.copy(bytes, floor - GUARD, 0, GUARD + headroom);
    this.stale.copy(bytes, end, 0, GUARD);
    frame.copy(bytes, START);
    const result = work(START, end, floor);
    ok(this.isStale(floor - GUARD), 'bytes before the headroom have changed');
    ok(this.isStale(end), 'bytes behind the frame have changed');
    this.pool.recycle();
    return result;
  }

  private isStale(at: number): boolean {
    return this.stale.compare(this.pool.bytes, at, at + GUARD, 0, GUARD) === 0;
  }
}

/** Whatever is run in both must give the same. */
export const slotPair = (random: Random) => [new Slot(random, 0), new Slot(random, 1)];

/** Throws unless two lists of frames are the same. */
export function expectSameFrames(one: readonly Buffer[], other: readonly Buffer[], why: string) {
  if (one.length === other.length && one.every((frame, i) => frame.equals(other[i]))) return;
  const [a, b] = [one, other].map((frames) => frames.map((frame) => frame.toString('hex')).join(' '));
  throw new Error(`${why}:\n  ${a}\n  ${b}`);
}
