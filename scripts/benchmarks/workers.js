import { here, interleaved, median, run, summary, withSpread } from './common.js';

export const description = 'uN in memory, on one thread and on two that share their tables';

const THREADS = [1, 2];

export async function measure({ quick }) {
  const rounds = await interleaved(THREADS, quick ? 1 : 5, async (threads) =>
    Number(await run(process.execPath, here('workers-case.js'), threads, 2e7)),
  );
  return THREADS.map((threads, i) => ({
    threads,
    mpps: summary(rounds[i].map((rate) => rate / 1e6)),
    ofOne: median(rounds[i].map((rate, round) => rate / rounds[0][round])),
  }));
}

export function table(rows) {
  return [
    ['workers', 'Mpps', 'of one'],
    rows.map(({ threads, mpps, ofOne }) => [threads, withSpread(mpps, 1), ofOne.toFixed(2)]),
  ];
}
