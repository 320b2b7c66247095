// `srv6d ping`: sends echo requests, optionally through segments.
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_WAITING } from '../../router/probe/pending-probes.js';
import { durationOption, integerOption } from '../number-options.js';
import { plural, print, printJson } from '../output.js';
import { catchSignals, Exit, interruption, unlessInterrupted } from '../process.js';
import { describeFailure, formatTime, remainingLines, type Answer, type ProbeRoute } from './answer.js';
import { ProbeSession, type ProbeOptions } from './session.js';

/** Half of what a router allows, so that one ping cannot shut out another. */
const MAX_IN_FLIGHT = MAX_WAITING / 2;
const MAX_INTERVAL = 3_600_000;

interface Options extends ProbeOptions {
  readonly count: string;
  readonly interval: string;
  readonly hopLimit: string;
}

class Tally {
  sent = 0;
  received = 0;
  errors = 0;
  private min = Infinity;
  private max = 0;
  private total = 0;

  add({ result, ms = 0 }: Answer): void {
    if (result === 'timeout') return;
    if (result !== 'echo-reply') return void this.errors++;
    this.received++;
    this.total += ms;
    this.min = Math.min(this.min, ms);
    this.max = Math.max(this.max, ms);
  }

  summary() {
    const { sent, received, errors, min, max, total } = this;
    const lossPercent = sent === 0 ? 0 : Math.round((1000 * (sent - received)) / sent) / 10;
    const ms = received === 0 ? undefined : { min, mean: Math.round((1000 * total) / received) / 1000, max };
    return { sent, received, errors, lossPercent, ms };
  }

  text(): string {
    const { sent, received, errors, lossPercent, ms } = this.summary();
    const counts = `${sent} sent, ${received} received, ${errors > 0 ? `${plural(errors, 'error')}, ` : ''}${lossPercent}% lost`;
    if (!ms) return counts;
    return `${counts}; min/mean/max ${ms.min.toFixed(3)}/${ms.mean.toFixed(3)}/${formatTime(ms.max)}`;
  }
}

function answerText(sequence: number, answer: Answer, route: ProbeRoute): string {
  const { result, from, bytes, ms = 0 } = answer;
  if (result === 'echo-reply') return `${bytes} bytes from ${from}, seq ${sequence}, ${formatTime(ms)}`;
  const headline = `${from === undefined ? '' : `from ${from}, `}seq ${sequence}, ${describeFailure(answer)}`;
  return [headline, ...remainingLines(answer, route)].join('\n  ');
}

/** Starts `send` at each interval, whether or not the last has ended. Returns early at Ctrl-C. */
async function repeat(count: number, interval: number, send: () => Promise<void>): Promise<void> {
  const { signal } = interruption;
  const inFlight = new Set<Promise<void>>();
  const failures: unknown[] = [];
  const sendAll = async () => {
    for (let sent = 0; sent < count && !signal.aborted; sent++) {
      if (sent > 0) await sleep(interval, undefined, { signal });
      if (inFlight.size >= MAX_IN_FLIGHT) await Promise.race(inFlight);
      const probe: Promise<void> = send()
        .catch((error: unknown) => {
          if (!signal.aborted) failures.push(error);
          interruption.abort();
        })
        .finally(() => inFlight.delete(probe));
      inFlight.add(probe);
    }
    await Promise.all(inFlight);
  };
  await unlessInterrupted(sendAll());
  if (failures.length > 0) throw failures[0];
}

export default async function ping(target: string | undefined, options: Options): Promise<void> {
  const count = integerOption('--count', options.count, 0, 1_000_000_000) || Infinity;
  const interval = durationOption('--interval', options.interval, MAX_INTERVAL);
  const hopLimit = integerOption('--hop-limit', options.hopLimit, 1, 255);
  const session = await ProbeSession.open(target, options);
  catchSignals();
  const tally = new Tally();
  const probes: (Answer & { sequence: number })[] = [];
  if (!options.json) print(session.heading('ping', `${options.size} bytes of data`));
  try {
    await repeat(count, interval, async () => {
      const sequence = ++tally.sent;
      const answer = await session.probe(hopLimit);
      tally.add(answer);
      if (options.json) probes.push({ sequence, ...answer });
      else print(answerText(sequence, answer, session.route));
    });
  } finally {
    session.close();
  }
  probes.sort((a, b) => a.sequence - b.sequence);
  if (options.json) printJson({ ...session.route, ...tally.summary(), probes });
  else print(tally.text());
  if (tally.received === 0) process.exitCode = Exit.Failed;
}
