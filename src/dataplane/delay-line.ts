// One direction of a link that loses and delays frames.

export interface Impairment {
  /** The percentage of frames that are lost, each by a draw of its own. */
  readonly loss: number;
  /** In milliseconds. */
  readonly delay: number;
}

const MAX_DELAY = 10_000;
export const MAX_HELD_FRAMES = 16_384;
const MAX_HELD_BYTES = 16 << 20;

export function isImpaired({ loss, delay }: Impairment): boolean {
  return loss > 0 || delay > 0;
}

/** From a percentage and a time, as in 2.5% and 20ms. Throws a `RangeError` that says what is wrong. */
export const IMPAIRMENT_PARSERS = {
  loss(text: string): number {
    const loss = Number(/^(\d*\.?\d+)%?$/.exec(text)?.[1]);
    if (loss <= 100) return loss;
    throw new RangeError(`"${text}" is not a percentage from 0 to 100`);
  },
  delay(text: string): number {
    const [, number, unit] = /^(\d*\.?\d+)(ms|s)?$/.exec(text) ?? [];
    const delay = Number(number) * (unit === 's' ? 1000 : 1);
    if (delay <= MAX_DELAY) return delay;
    throw new RangeError(`"${text}" is not a time from 0ms to ${MAX_DELAY / 1000}s`);
  },
};

/** Frames leave in the order in which they came, also when the delay changes. */
export class DelayLine {
  private held: { readonly frame: Buffer; readonly due: number }[] = [];
  /** The place of the first that is still held. */
  private next = 0;
  private bytes = 0;

  constructor(
    public impairment: Impairment,
    private readonly random: () => number,
  ) {}

  /** When `release` next has a frame to give. */
  get deadline(): number {
    return this.held.at(this.next)?.due ?? Infinity;
  }

  /** Keeps a copy, unless the frame is lost or the line is full. */
  hold(frame: Uint8Array, now: number): void {
    const { loss, delay } = this.impairment;
    const isFull =
      this.held.length - this.next >= MAX_HELD_FRAMES || this.bytes + frame.length > MAX_HELD_BYTES;
    if (isFull || this.random() * 100 < loss) return;
    this.held.push({ frame: Buffer.from(frame), due: now + delay });
    this.bytes += frame.length;
  }

  release(now: number): Buffer[] {
    const frames: Buffer[] = [];
    while (this.deadline <= now) frames.push(this.held[this.next++].frame);
    for (const { length } of frames) this.bytes -= length;
    if (2 * this.next > this.held.length) [this.held, this.next] = [this.held.slice(this.next), 0];
    return frames;
  }
}
