// The thread that apart.ts starts.
import { type MessagePort, workerData } from 'node:worker_threads';
import { InputError } from '../../wire/errors.js';
import type { ReadResult } from './apart.js';
import { readRouter } from './read.js';
import { readSource } from './source.js';

function read(file: string): ReadResult {
  try {
    return readRouter(readSource(file));
  } catch (error) {
    if (error instanceof InputError) return { error: error.message };
    throw error;
  }
}

const { file, port } = workerData as { file: string; port: MessagePort };
port.postMessage(read(file));
