// A worker thread: it forwards its share of the flows, and leaves the router's own business to the first thread.
import { parentPort, receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import type { RouterConfig } from '../../config/router/types.js';
import { Forwarder } from '../daemon/forwarder.js';
import { createLogger } from '../daemon/log.js';
import { Allowance, kindOf } from './allowance.js';
import { takeCounts } from './counts.js';
import type { Order, Update, Word } from './messages.js';
import { follow } from './mirror.js';

const { config, updates, identification } = workerData as {
  config: RouterConfig;
  updates: MessagePort;
  identification: Int32Array;
};
const tell = (word: Word) => parentPort?.postMessage(word);

async function run(): Promise<void> {
  const catchUp = () => {
    for (let next; (next = receiveMessageOnPort(updates));) follow(forwarder.router, next.message as Update);
  };
  const forwarder: Forwarder = new Forwarder(config, createLogger('silent'), { catchUp, identification });
  const { router } = forwarder;
  const { engine } = router;
  const allowance = new Allowance();
  engine.threads.onPunt = (iface, frame) => {
    if (allowance.take(kindOf(frame), engine.now))
      return tell({ type: 'frame', dev: iface.name, frame: Uint8Array.from(frame) });
    // The engine has left the counting of this frame to the first thread.
    iface.received.add(frame.length);
    iface.dropped++;
    engine.totals.drops['rate-limited']++;
  };
  engine.observers.onDelivered = (packet) =>
    allowance.take('other', engine.now) && tell({ type: 'delivered', packet: Uint8Array.from(packet) });
  router.telemetry.onRecord = (record) => tell({ type: 'oam', record });
  forwarder.onWarning = (device, message) => tell({ type: 'warning', device, message });
  forwarder.act(catchUp);
  updates.on('message', (update: Update) => forwarder.act(() => follow(router, update)));
  parentPort?.on('message', (order: Order) => {
    forwarder.act(catchUp);
    if (order.type === 'report') {
      tell({ type: 'report', counts: takeCounts(engine), losses: router.ports.map((port) => port.losses()) });
    } else if (order.type === 'trace') {
      engine.observers.traceFilters = order.filters;
      engine.observers.onTrace =
        order.filters.length > 0
          ? (trace, filters) => allowance.take('trace', engine.now) && tell({ type: 'trace', trace, filters })
          : undefined;
    } else if (order.type === 'impair') {
      forwarder.impaired.set(order.link);
    } else if (order.type === 'leave-to-kernel') {
      forwarder.leaveToKernel(order.port, order.addresses);
    } else {
      forwarder.stop();
      updates.close();
      parentPort?.close();
    }
  });
  await forwarder.devices.opened();
}

run().then(
  () => tell({ type: 'ready' }),
  (error: unknown) => tell({ type: 'failed', message: messageOf(error) }),
);
