import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bigRouterFile, prefixes, randomFrames } from './big-table.js';
import { inFolder, interleaved, median, summary, withSpread } from './common.js';
import { TABLES } from './scale.js';
import { buildGenerator, Testbed } from './testbed.js';

export const description = 'a small and a large table on the xdp driver, with End to random destinations';
export const needsRoot = true;

async function megapackets({ file, frames }) {
  const testbed = new Testbed({ file });
  try {
    await testbed.start('xdp');
    const stored = testbed.store(frames);
    const drops = async () => JSON.stringify((await testbed.show('counters')).drops);
    // The kernel takes up to a second to report a new link as running.
    await testbed.send(stored, 1.5);
    const before = await drops();
    const { received, seconds } = await testbed.send(stored, 1.5);
    const after = await drops();
    if (after !== before) throw new Error(`the router dropped packets: ${after}`);
    return received / seconds / 1e6;
  } finally {
    await testbed.stop();
  }
}

export function measure({ quick }) {
  return inFolder(async (folder) => {
    await buildGenerator();
    const tables = TABLES.slice(0, 2).map(({ routes, sids }) => {
      const [table, file] = [prefixes(routes), join(folder, `${routes}.yaml`)];
      writeFileSync(file, bigRouterFile(table, sids));
      return { routes, sids, file, name: `${routes} routes`, frames: randomFrames(table, sids, 1 << 18) };
    });
    const rounds = await interleaved(tables, quick ? 1 : 5, megapackets);
    return tables.map(({ routes, sids }, i) => ({
      routes,
      sids,
      mpps: summary(rounds[i]),
      ofSmall: median(rounds[i].map((mpps, round) => mpps / rounds[0][round])),
    }));
  });
}

export function table(rows) {
  return [
    ['routes', 'SIDs', 'Mpps', "of the small table's rate"],
    rows.map((row) => [row.routes, row.sids, withSpread(row.mpps, 2), row.ofSmall.toFixed(2)]),
  ];
}
