import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release } from 'node:os';
import { Argument, InvalidArgumentError, program } from 'commander';
import { formatTable } from '../../dist/cli/output.js';
import { renderChart } from '../../dist/tools/chart.js';
import * as big from './big-labs.js';
import { interruption } from './common.js';
import * as garbage from './garbage.js';
import * as iperf from './iperf.js';
import * as lab from './lab.js';
import * as live from './live.js';
import * as memory from './memory.js';
import * as repair from './repair.js';
import * as replay from './replay.js';
import * as scaleLive from './scale-live.js';
import * as scale from './scale.js';
import * as soak from './soak.js';
import * as spf from './spf.js';
import * as workers from './workers.js';

const SUITES = {
  memory,
  live,
  scale,
  'scale-live': scaleLive,
  workers,
  garbage,
  replay,
  lab,
  big,
  iperf,
  spf,
  repair,
  soak,
};
const USUAL = Object.keys(SUITES).filter((name) => !SUITES[name].onRequest);

function positive(text) {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

program
  .name('scripts/bench')
  .addArgument(
    new Argument('[suite...]', 'what to measure (default: all but soak)').choices(Object.keys(SUITES)),
  )
  .option('--quick', 'one short round instead of several')
  .option('--seconds <time>', 'how long the soak lasts (default: 600, and 60 with --quick)', positive)
  .option('--only <driver>', 'in the live suite, this driver and the kernel alone')
  .option('--svg <file>', "draw the live suite's rates")
  .option('--json', 'print the results as JSON')
  .addHelpText(
    'after',
    `\nSuites:\n${Object.entries(SUITES)
      .map(([name, suite]) => `  ${name.padEnd(10)} ${suite.description}`)
      .join('\n')}`,
  )
  .parse();
const options = program.opts();

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());

const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Linux ${release().split('-')[0]}, Node ${process.versions.node}`;
const results = { machine };
if (!options.json) console.log(`${machine}. Figures are medians, with the lowest and highest.`);
try {
  for (const name of program.args.length > 0 ? program.args : USUAL) {
    if (SUITES[name].needsRoot && (process.geteuid() !== 0 || availableParallelism() < 2)) {
      console.error(`SKIPPED ${name}: needs root and two cores`);
      continue;
    }
    results[name] = await SUITES[name].measure(options);
    if (!options.json) console.log(`\n${formatTable(...SUITES[name].table(results[name]))}`);
    for (const fault of results[name].faults ?? []) {
      console.error(`FAILED ${name}: ${fault}`);
      process.exitCode = 1;
    }
  }
  if (options.svg && results.live) writeFileSync(options.svg, await renderChart(live.chart(results.live)));
  if (options.json) console.log(JSON.stringify(results, null, 2));
} catch (error) {
  console.error(interruption.signal.aborted ? 'interrupted' : error.message);
  process.exitCode = 1;
}
