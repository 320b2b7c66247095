// The first thread's side of the workers.
import { once } from 'node:events';
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { RunError } from '../../base/errors.js';
import type { PortLosses } from '../../ports/port.js';
import type { Forwarder } from '../daemon/forwarder.js';
import { addCounts } from './counts.js';
import type { DeviceCommand, Losses, WorkerCommand, WorkerEvent } from './messages.js';
import { publishUpdates, workerConfig } from './state-sync.js';

type Waiter = (failure?: string) => void;

interface Member {
  readonly thread: Worker;
  readonly updates: MessagePort;
  /** Those who wait for its next words of `ready` or `report`, in order. */
  readonly waiting: Waiter[];
  /** Those who wait for `devices-changed`, which reports may overtake. */
  readonly waitingForDevices: Waiter[];
  losses: Losses;
}

export class WorkerPool {
  private readonly members: Member[] = [];
  private settling = false;

  constructor(private readonly forwarder: Forwarder) {}

  /** Starts all threads but the first. One that dies later takes the process along, as an error in the first would. */
  async start(): Promise<void> {
    const { router } = this.forwarder;
    const channels = Array.from({ length: router.config.workers - 1 }, () => new MessageChannel());
    if (channels.length === 0) return;
    publishUpdates(router, (update) => {
      for (const { port1 } of channels) port1.postMessage(update);
    });
    router.rib.onChange = () => this.settleSoon();
    for (const { port1, port2 } of channels) {
      const { identification } = router.engine;
      const workerData = { config: workerConfig(router.config), updates: port2, identification };
      const thread = new Worker(new URL('thread.js', import.meta.url), { workerData, transferList: [port2] });
      const member: Member = {
        thread,
        updates: port1,
        waiting: [],
        waitingForDevices: [],
        losses: new Map(),
      };
      thread.on('message', (word: WorkerEvent) => this.hear(member, word));
      this.members.push(member);
    }
    await this.answers();
  }

  /** Adds the workers' counters to the first thread's. On return, each has been between two packets. */
  async collect(): Promise<void> {
    this.order({ type: 'report' });
    await this.answers();
  }

  /** Returns when all have done it, and then throws if one could not. */
  async changeDevices(command: DeviceCommand): Promise<void> {
    this.order(command);
    await this.answers('waitingForDevices');
  }

  /** What the workers had lost on this device when they last reported. */
  losses(device: string): PortLosses[] {
    return this.members.flatMap(({ losses }) => losses.get(device) ?? []);
  }

  order(order: WorkerCommand): void {
    for (const { thread } of this.members) thread.postMessage(order);
  }

  async stop(): Promise<void> {
    const living = this.members.splice(0).filter(({ thread }) => thread.threadId !== -1);
    for (const { thread, updates } of living) {
      thread.postMessage({ type: 'stop' } satisfies WorkerCommand);
      updates.close();
    }
    await Promise.all(living.map(({ thread }) => once(thread, 'exit')));
  }

  private async answers(queue: 'waiting' | 'waitingForDevices' = 'waiting'): Promise<void> {
    const failures = await Promise.all(
      this.members.map((member) => new Promise<string | undefined>((done) => member[queue].push(done))),
    );
    const failure = failures.find(Boolean);
    if (failure) throw new RunError(failure);
  }

  /** After routes have changed: has the workers' policies look again, and frees what no lookup can still be in. */
  private settleSoon(): void {
    if (this.settling) return;
    this.settling = true;
    setImmediate(() => {
      this.settling = false;
      const frees = [...this.forwarder.router.engine.state.tables.values()].map((table) => table.retire());
      for (const { updates } of this.members) updates.postMessage({ type: 'generation' });
      void this.collect().then(() => frees.forEach((free) => free()));
    });
  }

  private hear(member: Member, word: WorkerEvent): void {
    const { engine, telemetry } = this.forwarder.router;
    switch (word.type) {
      case 'report':
        addCounts(this.forwarder.router, word.counts);
        member.losses = word.losses;
        return member.waiting.shift()?.();
      case 'ready':
        return member.waiting.shift()?.();
      case 'failed':
        return member.waiting.shift()?.(word.message);
      case 'devices-changed':
        return member.waitingForDevices.shift()?.(word.failure);
      case 'warning':
        return this.forwarder.onWarning(word.device, word.message);
      case 'frame':
        return this.forwarder.inject(word.dev, word.frame);
      case 'delivered':
        return engine.observers.onDelivered?.(Buffer.from(word.packet));
      case 'trace':
        return engine.observers.onTrace?.(word.trace, word.filters);
      case 'oam':
        return telemetry.add(word.record);
    }
  }
}
