// A port without a device, for replay and simulation.
import type { Port, PortLosses } from './port.js';

/** Hands each frame to a function, which must copy what it wants to keep. For replay and simulation. */
export class MemoryPort implements Port {
  readonly driver = 'memory';

  constructor(readonly send: (start: number, end: number) => void) {}

  losses(): PortLosses {
    return { missed: 0, refused: 0 };
  }
}
