// Forwards uN frames from memory on several threads that share one FIB. Prints packets a second. Usage: THREADS PACKETS
import { once } from 'node:events';
import {
  isMainThread,
  MessageChannel,
  parentPort,
  receiveMessageOnPort,
  Worker,
  workerData,
} from 'node:worker_threads';
import { parseRouter } from '../../dist/index.js';
import { applyUpdate, publishUpdates, workerConfig } from '../../dist/router/workers/state-sync.js';
import { EngineLoop } from './engine-loop.js';
import { CASES, routerFile } from './frames.js';

const frames = Array(64).fill(CASES.uN.input);
const warmUp = (loop) => Array.from({ length: 20 }, () => loop.run(100_000));

if (isMainThread) {
  const [threads, packets] = process.argv.slice(2).map(Number);
  const config = parseRouter(routerFile());
  const loop = new EngineLoop(config, frames);
  const channels = Array.from({ length: threads - 1 }, () => new MessageChannel());
  publishUpdates(loop.router, (update) => channels.forEach(({ port1 }) => port1.postMessage(update)));
  const workers = channels.map(
    ({ port2 }) =>
      new Worker(new URL(import.meta.url), {
        workerData: { config: workerConfig(config), updates: port2, packets },
        transferList: [port2],
      }),
  );
  const answers = () => Promise.all(workers.map((worker) => once(worker, 'message')));
  const ready = answers();
  warmUp(loop);
  await ready;
  const [began, done] = [performance.now(), answers()];
  for (const worker of workers) worker.postMessage('go');
  loop.run(packets);
  await done;
  console.log((threads * packets * 1000) / (performance.now() - began));
} else {
  const { config, updates, packets } = workerData;
  const catchUp = () => {
    for (let next; (next = receiveMessageOnPort(updates));) applyUpdate(loop.router, next.message);
  };
  const loop = new EngineLoop(config, frames, { catchUp });
  catchUp();
  warmUp(loop);
  parentPort.postMessage('ready');
  await once(parentPort, 'message');
  loop.run(packets);
  parentPort.postMessage('done');
}
