// A worker thread: it forwards its share of the flows, and leaves the router's own business to the first thread.
import { parentPort, receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import type { RouterConfig } from '../../config/router/types.js';
import { Forwarder } from '../daemon/forwarder.js';
import { createLogger } from '../daemon/log.js';
import { takeCounts } from './counts.js';
import type { MirrorUpdate, WorkerCommand, WorkerEvent } from './messages.js';
import { puntKindOf, PuntLimiter } from './punt-limiter.js';
import { applyUpdate } from './state-sync.js';

const { config, updates, identification } = workerData as {
  config: RouterConfig;
  updates: MessagePort;
  identification: Int32Array;
};
const postEvent = (word: WorkerEvent) => parentPort?.postMessage(word);

function answerWhenDone(change: Promise<void>): void {
  change.then(
    () => postEvent({ type: 'devices-changed' }),
    (error: unknown) => postEvent({ type: 'devices-changed', failure: messageOf(error) }),
  );
}

async function run(): Promise<void> {
  const catchUp = () => {
    for (let next; (next = receiveMessageOnPort(updates));)
      applyUpdate(forwarder.router, next.message as MirrorUpdate);
  };
  const forwarder: Forwarder = new Forwarder(config, createLogger('silent'), { catchUp, identification });
  const { router } = forwarder;
  const { engine } = router;
  const puntLimiter = new PuntLimiter();
  engine.threads.onPunt = (iface, frame) => {
    if (puntLimiter.take(puntKindOf(frame), engine.now))
      return postEvent({ type: 'frame', dev: iface.name, frame: Uint8Array.from(frame) });
    // The engine has left the counting of this frame to the first thread.
    iface.received.add(frame.length);
    iface.dropped++;
    engine.totals.drops['rate-limited']++;
  };
  engine.observers.onDelivered = (packet) =>
    puntLimiter.take('other', engine.now) &&
    postEvent({ type: 'delivered', packet: Uint8Array.from(packet) });
  router.telemetry.onRecord = (record) => postEvent({ type: 'oam', record });
  forwarder.onWarning = (device, message) => postEvent({ type: 'warning', device, message });
  forwarder.act(catchUp);
  updates.on('message', (update: MirrorUpdate) => forwarder.act(() => applyUpdate(router, update)));
  parentPort?.on('message', (order: WorkerCommand) => {
    forwarder.act(catchUp);
    if (order.type === 'report') {
      postEvent({
        type: 'report',
        counts: takeCounts(router),
        losses: new Map(
          [...forwarder.links.values()].map(({ port }) => [port.options.device, port.losses()]),
        ),
      });
    } else if (order.type === 'trace') {
      engine.observers.traceFilters = order.filters;
      engine.observers.onTrace =
        order.filters.length > 0
          ? (trace, filters) =>
              puntLimiter.take('trace', engine.now) && postEvent({ type: 'trace', trace, filters })
          : undefined;
    } else if (order.type === 'impair') {
      // Catching up may have removed the interface of an order.
      if (forwarder.links.has(order.link.dev)) forwarder.impaired.set(order.link);
    } else if (order.type === 'leave-to-kernel') {
      if (forwarder.links.has(order.dev)) forwarder.leaveToKernel(order.dev, order.addresses);
    } else if (order.type === 'open-devices') {
      answerWhenDone(forwarder.openDevices(order.wanted));
    } else if (order.type === 'close-unused-devices') {
      answerWhenDone(forwarder.closeUnusedDevices());
    } else {
      forwarder.stop();
      updates.close();
      parentPort?.close();
    }
  });
  await forwarder.devices.opened();
}

run().then(
  () => postEvent({ type: 'ready' }),
  (error: unknown) => postEvent({ type: 'failed', message: messageOf(error) }),
);
