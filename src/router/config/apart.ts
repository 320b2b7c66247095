// Reads a router file on a thread of its own. The YAML and schema libraries, and all that they
// allocate, then stay out of the daemon's heap.
import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { InputError } from '../../wire/errors.js';
import type { Checked } from './source.js';
import type { RouterConfig } from './types.js';

export type ReadResult = Checked<RouterConfig> | { readonly error: string };

export async function readRouterApart(file: string): Promise<Checked<RouterConfig>> {
  const { port1, port2: port } = new MessageChannel();
  const worker = new Worker(new URL('apart-worker.js', import.meta.url), {
    workerData: { file, port },
    transferList: [port],
  });
  // The result is unpacked once the thread's memory is free again.
  await once(worker, 'exit');
  const result = receiveMessageOnPort(port1)?.message as ReadResult;
  port1.close();
  if ('error' in result) throw new InputError(result.error);
  return result;
}
