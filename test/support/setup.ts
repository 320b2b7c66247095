// Runs before each test file.
import { mkdirSync, rmSync } from 'node:fs';
import { afterAll, expect } from 'vitest';
import { scratch } from './scratch.js';

mkdirSync(scratch, { recursive: true, mode: 0o700 });
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

// Vitest would compare two Buffers key by key, which is most of the time of a test that replays packets.
expect.addEqualityTesters([(a, b) => (Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : undefined)]);
