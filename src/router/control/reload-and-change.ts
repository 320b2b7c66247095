// Runs a daemon's API change requests and file reloads, one at a time.
import { statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError, RunError } from '../../base/errors.js';
import { runToCompletion, type IncrementalWork } from '../../base/incremental-work.js';
import { parseBoolean } from '../../base/text.js';
import type { RouterConfig } from '../../config/router/types.js';
import { ConfigThread, unpack, type LoadedConfig } from '../../config/thread/client.js';
import { exceededLimit } from '../../config/yaml/limits.js';
import { formatFinding } from '../../config/yaml/problems.js';
import type { Forwarder } from '../daemon/forwarder.js';
import type { Logger } from '../daemon/log.js';
import type { WorkerPool } from '../workers/pool.js';
import { applyPlan, summarize, type Outcome, type Summary } from './apply.js';
import type { Params } from './client.js';
import { planEdit, planReload } from './diff.js';
import { readParams } from './params.js';

/** Packets have their turn after so many milliseconds of work, or after so many items are unpacked. */
const SLICE_TIME = 1;
const SLICE_LENGTH = 500;

export class Changes {
  readonly counts = { change: { taken: 0, refused: 0 }, reload: { taken: 0, refused: 0 } };
  private readonly thread = new ConfigThread();
  private last: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(
    private readonly forwarder: Forwarder,
    private readonly workers: WorkerPool,
    private readonly log: Logger,
    private readonly file: string,
    private keys: Uint8Array,
  ) {}

  /** All of a request takes effect between two packets of the first thread. */
  change(params: Params): Promise<Outcome> {
    const { router } = this.forwarder;
    return this.inTurn(params.check ? undefined : 'change', async () => {
      // Copying it to the other thread recurses.
      const excess = exceededLimit(params);
      if (excess) throw new InputError(excess);
      const running = { name: router.config.name, tables: [...router.engine.state.tables.keys()] };
      const packed = await this.thread.run({ params, running, keys: this.keys, sliceLength: SLICE_LENGTH });
      const { keys, warnings, check, ...edit } = await this.inSlices(unpack(packed));
      const plan = await this.inSlices(planEdit(router, edit));
      if (check) return { ...summarize(router.config, plan), warnings };
      const apply = () => this.act(() => runToCompletion(applyPlan(router, plan)));
      return this.commit('changed', { keys, warnings }, apply);
    });
  }

  reload(params: Params): Promise<Outcome> {
    const { forwarder, file } = this;
    const { router } = forwarder;
    const { check } = readParams(params, { check: parseBoolean });
    return this.inTurn(check ? undefined : 'reload', async () => {
      // A pipe has been read once, and opening it again could wait for ever.
      if (statSync(file, { throwIfNoEntry: false })?.isFile() === false)
        throw new InputError(`${file}: not a regular file, so it cannot be reloaded`);
      const packed = await this.thread.run({ file, sliceLength: SLICE_LENGTH });
      const { config, keys, warnings } = await this.inSlices(unpack(packed));
      const plan = await this.inSlices(planReload(router, config, file));
      if (check) return { ...summarize(router.config, plan), warnings };
      const apply = () =>
        this.commit('reloaded', { keys, warnings }, () => this.inSlices(applyPlan(router, plan)));
      const { added, removed } = plan.interfaces;
      return added.length + removed.length > 0 ? this.withDevicesOf(config, apply) : apply();
    });
  }

  close(): Promise<void> {
    this.closed = true;
    return this.thread.close();
  }

  /** Every thread opens the new devices before anything changes, and afterwards closes those that it does not use. */
  private async withDevicesOf(config: RouterConfig, apply: () => Promise<Outcome>): Promise<Outcome> {
    const { forwarder, workers } = this;
    const wanted = { interfaces: config.interfaces, workers: config.workers };
    try {
      // The first thread is first, because it makes the TAP devices.
      await forwarder.openDevices(wanted);
      await workers.changeDevices({ type: 'open-devices', wanted });
      return await apply();
    } finally {
      await Promise.all([
        forwarder.closeUnusedDevices(),
        workers.changeDevices({ type: 'close-unused-devices' }),
      ]);
    }
  }

  private async commit(
    message: string,
    { keys, warnings }: Pick<LoadedConfig, 'keys' | 'warnings'>,
    apply: () => Summary | Promise<Summary>,
  ): Promise<Outcome> {
    // The workers count rules and lists by their places, which may be about to change.
    await this.workers.collect();
    const summary = await apply();
    this.keys = keys;
    // By the time of the answer, every thread has the change.
    await this.workers.collect();
    for (const warning of warnings) this.log.warn(formatFinding(warning));
    this.log.info(summary, message);
    return { ...summary, warnings };
  }

  private inTurn<T>(counted: keyof Changes['counts'] | undefined, job: () => Promise<T>): Promise<T> {
    const result = this.last.then(() => this.act(job));
    const counts = counted && this.counts[counted];
    this.last = result.then(
      () => counts && counts.taken++,
      () => counts && counts.refused++,
    );
    return result;
  }

  private act<T>(action: () => T): T {
    if (this.closed) throw new RunError('the router is stopping');
    return this.forwarder.act(action);
  }

  private async inSlices<T>(work: IncrementalWork<T>): Promise<T> {
    for (;;) {
      const step = this.act(() => {
        const end = performance.now() + SLICE_TIME;
        let next = work.next();
        while (!next.done && performance.now() < end) next = work.next();
        return next;
      });
      if (step.done) return step.value;
      await nextTurn();
    }
  }
}
