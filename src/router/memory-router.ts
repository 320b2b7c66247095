// A router without devices, driven by function calls. The library and the simulation use it.
import { runToCompletion } from '../base/incremental-work.js';
import { mustGet } from '../base/must-get.js';
import { readEdit } from '../config/router/change-request.js';
import type { InterfaceConfig, RouterConfig } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import type { PacketTrace } from '../dataplane/trace/trace.js';
import type { Verdict } from '../dataplane/verdict.js';
import { MemoryPort } from '../ports/memory-port.js';
import { FramePool, HEADROOM, NO_ROOM } from '../wire/frame-pool.js';
import { applyPlan, summarize, type Outcome, type Summary } from './control/apply.js';
import { planEdit, planReload, type Plan } from './control/diff.js';
import { deviceInterfaces } from './links.js';
import { Router } from './router.js';
import { show, type State, type Topic } from './show.js';

export interface MemoryRouterOptions {
  /** Gets each frame that the router sends, as a copy of its own. It must not call back into the router. */
  readonly onFrame: (iface: string, frame: Buffer) => void;
  readonly onTrace?: (trace: PacketTrace) => void;
  /** Take frames for any MAC, and send to the zero MAC instead of asking for a neighbor. */
  readonly offline?: boolean;
  /**
   * Start up on the links as the daemon does, from the first `advance` on: send MLD reports, and probe and announce
   * the addresses. By default the router only answers, and sends the router advertisements that it is configured for.
   */
  readonly announce?: boolean;
  /** @internal Routers that take turns can share one. */
  readonly pool?: FramePool;
}

/** A router on memory ports, with a clock that its caller sets. It runs the same engine as the daemon. */
export class MemoryRouter {
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly router: Router;

  constructor(config: RouterConfig, options: MemoryRouterOptions) {
    const pool = options.pool ?? new FramePool();
    const portFor = ({ name }: InterfaceConfig) =>
      new MemoryPort((start, end) => options.onFrame(name, Buffer.from(pool.bytes.subarray(start, end))));
    const { offline, announce } = options;
    const ports = deviceInterfaces(config).map(portFor);
    this.router = new Router(config, pool, ports, { offline, announce, portOwner: { portFor } });
    this.router.lan.start();
    this.engine = this.router.engine;
    this.engine.observers.onTrace = options.onTrace;
  }

  /** When `advance` next has work to do, in milliseconds. */
  get deadline(): number {
    return this.router.deadline;
  }

  /** Sets the clock, in milliseconds, and runs the timers that are due. */
  advance(now: number): void {
    this.router.advance(now);
    this.engine.pool.recycle();
  }

  /** Processes an Ethernet frame that arrives on an interface. */
  receive(iface: string, frame: Uint8Array): Verdict {
    const { engine } = this;
    const ingress = mustGet(engine.state.interfaces, iface);
    const start = engine.pool.store(frame);
    if (start === NO_ROOM) throw new RangeError(`${frame.length} bytes are too many for a frame`);
    const verdict = engine.receive(ingress, start, start + frame.length, start - HEADROOM);
    engine.pool.recycle();
    return verdict;
  }

  setLink(iface: string, up: boolean): void {
    this.router.setLink(mustGet(this.engine.state.interfaces, iface), up);
    this.engine.pool.recycle();
  }

  /** As the control API's `change`. Throws a `ConfigError`, and changes nothing, if the request is bad. */
  change(request: object): Outcome {
    const { router } = this;
    const { name, written } = router.config;
    const { value, warnings } = readEdit(
      { name, keys: written.keys, tables: [...this.engine.state.tables.keys()] },
      request,
    );
    const plan = runToCompletion(planEdit(router, value));
    return { ...(value.check ? summarize(router.config, plan) : this.apply(plan)), warnings };
  }

  /**
   * As a reload, which may add and remove interfaces. The link of a new one is up.
   * Throws a `ConfigError`, and changes nothing, if the difference takes a restart.
   */
  reload(config: RouterConfig): Summary {
    return this.apply(runToCompletion(planReload(this.router, config, config.name)));
  }

  show<T extends Topic>(topic: T): State[T] {
    return show(this.router, topic);
  }

  private apply(plan: Plan): Summary {
    const summary = runToCompletion(applyPlan(this.router, plan));
    this.engine.pool.recycle();
    return summary;
  }
}
