// Runs the cases of one target. It is bundled with that target, and started by fuzzer.js.
import { setImmediate } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { seeded } from '../../support/random.js';
import type { Target } from '../target.js';
import { Slate } from './slate.js';

/** From the beginning of the round that `from` is in, to the case before `count`. */
async function runCases(target: Target, { seed, from = 0, count }, slate: Slate) {
  const length = target.roundLength ?? 1;
  const tally = {};
  const base = seeded(seed).below(2 ** 32);
  for (let first = from - (from % length); first < count; first += length) {
    slate.write(first);
    const round = await target.start(seeded(seeded(base ^ first).below(2 ** 32)));
    for (let index = first; index < Math.min(first + length, count); index++) {
      slate.write(index);
      const input = round.next();
      slate.write(index, input);
      const result = round.run(input);
      const outcome = typeof result === 'string' ? result : await result;
      tally[outcome] = (tally[outcome] ?? 0) + 1;
    }
    await round.end?.();
    // Until the event loop turns, V8 keeps all that a WeakRef was made for, and so each round's routers.
    if (length > 1 || first % 100 === 0) await setImmediate();
  }
  return tally;
}

export async function serve(target: Target) {
  const { cases, memory } = workerData;
  if (!cases) return parentPort.postMessage(target.about);
  const count = target.counts[cases.count] ?? cases.count;
  parentPort.postMessage(await runCases(target, { ...cases, count }, new Slate(memory)));
}
