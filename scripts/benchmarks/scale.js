import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bigRouterFile, prefixes } from './big-table.js';
import { bundled, inFolder, interleaved, median, run, summaries, withSpread } from './common.js';

export const description =
  'large tables: the time and memory to load them, and End to random destinations in memory';

export const TABLES = [
  { routes: 16, sids: 4 },
  { routes: 200_000, sids: 10_000 },
  { routes: 2_000_000, sids: 10_000 },
];

export function measure({ quick }) {
  return inFolder(async (folder) => {
    const tables = TABLES.slice(0, quick ? 2 : 3).map((table) => ({
      ...table,
      name: `${table.routes} routes`,
      file: join(folder, `${table.routes}.yaml`),
    }));
    for (const { routes, sids, file } of tables) writeFileSync(file, bigRouterFile(prefixes(routes), sids));
    const program = await bundled('scale-case.js');
    const rounds = await interleaved(tables, quick ? 1 : 3, async ({ file, routes, sids }) =>
      JSON.parse(await run(process.execPath, program, file, routes, sids, 5e6)),
    );
    return tables.map(({ routes, sids }, i) => ({
      routes,
      sids,
      ...summaries(rounds[i]),
      ofSmall: median(rounds[i].map(({ nanoseconds }, round) => rounds[0][round].nanoseconds / nanoseconds)),
    }));
  });
}

export function table(rows) {
  return [
    ['routes', 'SIDs', 'load s', 'peak MB', 'ns a packet', "of the small table's rate"],
    rows.map((row) => [
      ...[row.routes, row.sids, withSpread(row.seconds, 2), withSpread(row.megabytes, 0)],
      ...[withSpread(row.nanoseconds, 1), row.ofSmall.toFixed(2)],
    ]),
  ];
}
