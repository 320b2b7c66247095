// Timers on a clock that is handed in. Times are in milliseconds.
import { seededRandom } from './random.js';

export class Timers {
  now = 0;
  /** No timer is due before this. */
  deadline = Infinity;
  /** @internal */
  readonly running = new Set<Timer>();

  private readonly random: () => number;

  /** The seed keeps the jitter of one router apart from another's, and a simulation repeatable. */
  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  timer(action: () => void): Timer {
    return new Timer(this, action);
  }

  /** Between three quarters of the interval and all of it, so that routers do not fall into step. */
  jittered(interval: number): number {
    return Math.ceil(interval * (1 - this.random() / 4));
  }

  advance(now: number): void {
    this.now = now;
    while (this.deadline <= now) {
      this.deadline = Infinity;
      for (const timer of [...this.running].sort((a, b) => a.due - b.due)) {
        if (timer.due <= now) timer.fire();
        this.deadline = Math.min(this.deadline, timer.due);
      }
    }
  }
}

export class Timer {
  due = Infinity;

  constructor(
    private readonly timers: Timers,
    private readonly action: () => void,
  ) {}

  get running(): boolean {
    return this.due !== Infinity;
  }

  start(delay: number): void {
    if (delay === Infinity) return this.stop();
    this.due = this.timers.now + delay;
    this.timers.running.add(this);
    this.timers.deadline = Math.min(this.timers.deadline, this.due);
  }

  /** Starts it, unless it will fire by then anyway. */
  within(delay: number): void {
    if (this.timers.now + delay < this.due) this.start(delay);
  }

  stop(): void {
    this.due = Infinity;
    this.timers.running.delete(this);
  }

  fire(): void {
    this.stop();
    this.action();
  }
}

export interface BackoffSettings {
  /** In milliseconds: the wait after a quiet spell, and the most that it doubles to. */
  readonly initial: number;
  readonly max: number;
}

/** Runs an action soon after a change, and ever less eagerly while changes keep coming. */
export class Backoff {
  private readonly timer: Timer;
  private wait = 0;
  private last = -Infinity;

  constructor(
    private readonly timers: Timers,
    private readonly settings: BackoffSettings,
    action: () => void,
  ) {
    this.timer = timers.timer(() => {
      this.last = timers.now;
      action();
    });
  }

  get pending(): boolean {
    return this.timer.running;
  }

  schedule(): void {
    if (this.timer.running) return;
    const { initial, max } = this.settings;
    const since = this.timers.now - this.last;
    this.wait = since > 2 * this.wait ? initial : Math.min(2 * this.wait, max);
    this.timer.start(Math.max(initial, this.wait - since));
  }

  stop(): void {
    this.timer.stop();
  }
}
