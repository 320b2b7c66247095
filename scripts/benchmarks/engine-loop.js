// Feeds an engine from memory. Each round copies fresh frames in, as a network card would.
import { tuneCompiler } from '../../dist/router/daemon/compiler-flags.js';
import { Router } from '../../dist/router/router.js';
import { FramePool, HEADROOM, SCRATCH_BYTES } from '../../dist/wire/frame-pool.js';

// As the daemon does.
tuneCompiler();

const BATCH = 64;
const SLOT = 320;

export class CountingPort {
  driver = 'memory';
  packets = 0;
  start = 0;
  end = 0;

  send(start, end) {
    this.packets++;
    this.start = start;
    this.end = end;
  }
}

export class EngineLoop {
  /** `frames` all have one length, and their number is a multiple of 64. */
  constructor(config, frames, options = {}) {
    this.length = frames[0].length;
    this.ring = SCRATCH_BYTES;
    this.originals = this.ring + BATCH * SLOT + HEADROOM;
    this.batches = frames.length / BATCH;
    this.pool = new FramePool(new ArrayBuffer(this.originals + frames.length * SLOT));
    frames.forEach((frame, i) => this.pool.bytes.set(frame, this.originals + (i + 1) * SLOT - this.length));
    this.out = new CountingPort();
    this.router = new Router(config, this.pool, [new CountingPort(), this.out], options);
    this.engine = this.router.engine;
    this.ingress = this.engine.state.interfaces.get('in');
  }

  batch(index) {
    const from = this.originals + index * BATCH * SLOT;
    this.pool.bytes.copyWithin(this.ring, from, from + BATCH * SLOT);
    for (let floor = this.ring; floor < this.ring + BATCH * SLOT; floor += SLOT) {
      this.ingress.receive(floor + SLOT - this.length, floor + SLOT, floor);
    }
  }

  /** Forwards about `packets` packets, and returns the nanoseconds that each took. */
  run(packets) {
    const rounds = Math.ceil(packets / BATCH);
    const before = this.out.packets;
    const began = performance.now();
    for (let round = 0; round < rounds; round++) this.batch(round % this.batches);
    const elapsed = performance.now() - began;
    if (this.out.packets - before !== rounds * BATCH) throw new Error('not every packet was forwarded');
    return (elapsed * 1e6) / (rounds * BATCH);
  }

  lastFrame() {
    return Buffer.from(this.pool.bytes.subarray(this.out.start, this.out.end));
  }
}
