// Shares out the part of the frame pool in which ports have their rings.

export interface Span {
  readonly offset: number;
  readonly bytes: number;
}

export class PoolSpace {
  /** In the order of their offsets. */
  private readonly taken: Span[] = [];

  constructor(
    private readonly start: number,
    private readonly end: number,
  ) {}

  /** The first gap that is large enough, if there is one. */
  take(bytes: number): Span | undefined {
    let offset = this.start;
    let place = 0;
    for (; place < this.taken.length && this.taken[place].offset - offset < bytes; place++)
      offset = this.taken[place].offset + this.taken[place].bytes;
    if (offset + bytes > this.end) return undefined;
    const span = { offset, bytes };
    this.taken.splice(place, 0, span);
    return span;
  }

  giveBack(span: Span): void {
    this.taken.splice(this.taken.indexOf(span), 1);
  }
}
