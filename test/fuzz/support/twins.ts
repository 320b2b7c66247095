// Routers that get the same frames, with different stale bytes around them. They must do the same.
import { deepEqual, equal } from 'node:assert/strict';
import { MemoryPort } from '../../../src/ports/memory-port.js';
import { deviceInterfaces } from '../../../src/router/links.js';
import { Router } from '../../../src/router/router.js';
import { show, type Topic } from '../../../src/router/show.js';
import { HEADROOM } from '../../../src/wire/frame-pool.js';
import type { Random } from '../target.js';
import { expectSameFrames, Slot } from './slot.js';

/** An input, or a frame that was sent: a byte for the number of the port, and then the frame. */
export const onPort = (port: number, frame: Buffer) => Buffer.concat([Buffer.of(port), frame]);

class Twin {
  readonly router: Router;
  readonly ports;
  sent: Buffer[] = [];
  traces = [];
  /** Frames of a VLAN that went to the first thread. Their port counts them here, and that thread their fate. */
  handedOn = 0;

  constructor(
    config,
    readonly slot: Slot,
    { traced = false, ...options },
  ) {
    const names = deviceInterfaces(config).map(({ name }) => name);
    const { pool } = slot;
    const ports = names.map(
      (_, i) => new MemoryPort((start, end) => this.sent.push(onPort(i, pool.bytes.subarray(start, end)))),
    );
    this.router = new Router(config, pool, ports, options);
    this.router.lan.start();
    this.ports = names.map((name) => this.router.engine.state.interfaces.get(name));
    if (traced) this.router.engine.observers.onTrace = (trace) => this.traces.push(trace);
  }

  /** Whatever came or was made is sent, delivered, dropped or waiting. */
  expectAllCounted() {
    const { originated, sent, delivered, waiting, drops } = this.router.engine.totals;
    const received = this.ports.reduce((sum, port) => sum + port.received.packets, 0);
    let dropped = 0;
    for (const reason in drops) dropped += drops[reason];
    equal(
      sent + delivered + dropped + waiting + this.handedOn,
      received + originated,
      'the counters do not add up',
    );
  }
}

export class Twins {
  readonly all: Twin[];
  now = 0;

  /** One or two routers, each with the options of a `Router` and perhaps `traced`. */
  constructor(random: Random, config, ...options) {
    this.all = options.map((own, i) => new Twin(config, new Slot(random, i as 0 | 1), own));
  }

  get router(): Router {
    return this.all[0].router;
  }

  receive(input: Buffer, headroom = HEADROOM) {
    const frame = input.subarray(1);
    const verdicts = this.all.map(({ slot, router, ports }) =>
      slot.with(frame, headroom, (start, end, floor) =>
        router.engine.receive(ports[input[0]], start, end, floor),
      ),
    );
    equal(verdicts[0], verdicts.at(-1), 'the verdicts of the two routers differ');
    return verdicts[0];
  }

  /** Lets milliseconds pass, and wakes the routers whenever they ask to be. */
  wait(duration: number) {
    for (const end = this.now + duration; this.now < end;) {
      this.now = Math.max(this.now, Math.min(this.router.deadline, end));
      for (const { router, slot } of this.all) {
        router.advance(this.now);
        slot.pool.recycle();
      }
    }
  }

  setLink(port: number, up: boolean) {
    for (const { router, ports } of this.all) router.setLink(ports[port], up);
  }

  /** Checks all that has happened since the last call, and gives the frames that were sent. */
  settle(): Buffer[] {
    const [one, other = one] = this.all;
    const { sent } = one;
    one.expectAllCounted();
    expectSameFrames(sent, other.sent, 'the two routers sent different frames');
    if (other !== one && one.router.engine.observers.onTrace && other.router.engine.observers.onTrace)
      deepEqual(one.traces, other.traces);
    for (const twin of this.all) [twin.sent, twin.traces] = [[], []];
    return sent;
  }

  /** What both say of a topic. */
  show<T extends Topic>(topic: T) {
    const [one, ...others] = this.all.map(({ router }) => show(router, topic));
    for (const other of others) deepEqual(one, other);
    return one;
  }
}
