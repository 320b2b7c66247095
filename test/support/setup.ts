import { expect } from 'vitest';

// Vitest would compare two Buffers key by key, which is most of the time of a test that replays packets.
expect.addEqualityTesters([(a, b) => (Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : undefined)]);
