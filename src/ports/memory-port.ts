import type { FramePool } from '../wire/frames.js';
import type { Port, PortLosses } from './port.js';

/** Hands each frame to a function, which must copy what it wants to keep. For replay and simulation. */
export class MemoryPort implements Port {
  readonly driver = 'memory';

  constructor(
    private readonly pool: FramePool,
    private readonly onFrame: (frame: Buffer) => void,
  ) {}

  send(start: number, end: number): void {
    this.onFrame(this.pool.bytes.subarray(start, end));
  }

  losses(): PortLosses {
    return { missed: 0, refused: 0 };
  }
}
