import { bundled, interleaved, run, summary, withSpread } from './common.js';
import { CASES } from './frames.js';

export const description = 'the engine alone, from an Ethernet frame in memory to one ready to send';

export async function measure({ quick }) {
  const names = Object.keys(CASES);
  const packets = quick ? 2e6 : 1e7;
  const program = await bundled('memory-case.js');
  const times = await interleaved(names, quick ? 1 : 5, async (name) =>
    Number(await run(process.execPath, program, name, packets)),
  );
  return names.map((name, i) => ({ name, nanoseconds: summary(times[i]) }));
}

export function table(rows) {
  return [
    ['in memory', 'ns a packet', 'Mpps'],
    rows.map(({ name, nanoseconds }) => [
      name,
      withSpread(nanoseconds, 1),
      (1000 / nanoseconds.median).toFixed(1),
    ]),
  ];
}
