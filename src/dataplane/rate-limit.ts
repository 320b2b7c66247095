// A token-bucket rate limiter.

export interface Rate {
  /** Events a second. */
  readonly rate: number;
  readonly burst: number;
}

/** A token bucket (RFC 4443 §2.4). Times are in milliseconds. */
export class RateLimit {
  /** In thousandths of a token, so that the sums stay whole numbers. */
  private credit: number;
  private last = 0;

  constructor(private readonly limit: Rate) {
    this.credit = limit.burst * 1000;
  }

  allows(now: number): boolean {
    this.credit = Math.min(this.credit + (now - this.last) * this.limit.rate, this.limit.burst * 1000);
    this.last = now;
    if (this.credit < 1000) return false;
    this.credit -= 1000;
    return true;
  }
}
