import { randomInt } from 'node:crypto';
import { Argument, InvalidArgumentError, Option, program } from 'commander';
import { about, fuzz, TARGETS } from './fuzzer.js';

function wholeNumber(text) {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new InvalidArgumentError('It must be a whole number below 2^32.');
}

program
  .name('scripts/fuzz')
  .description('Feeds the parsers mutated input. See docs/development/testing.md for the method.')
  .addArgument(new Argument('[target...]', 'what to fuzz (default: all)').choices(TARGETS))
  .option('--count <n>', "cases for each target (default: the target's own)", wholeNumber)
  .option('--seed <s>', 'the same seed gives the same cases (default: a new one)', wholeNumber)
  .addOption(
    new Option('--case <n>', 'only this case, after those that it shares its state with')
      .argParser(wholeNumber)
      .conflicts('count'),
  )
  .option('--list', 'say what each target covers')
  .option('--json', 'print the results as JSON')
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();
const { seed = randomInt(2 ** 32), count = 'long', case: only, list, json } = program.opts();
const cases = only === undefined ? { seed, count } : { seed, from: only, count: only + 1 };

const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => interruption.abort(new Error('interrupted')));

async function measure(name) {
  const began = performance.now();
  const tally = Object.entries(await fuzz(name, cases, interruption.signal)).sort(([, a], [, b]) => b - a);
  const seconds = Math.round((performance.now() - began) / 100) / 10;
  const total = tally.reduce((sum, [, n]) => sum + n, 0);
  const lines = tally.map(([outcome, n]) => `${String(n).padStart(10)}  ${outcome}`);
  const text = [`${name}: ${total} cases clean in ${seconds} s, with seed ${seed}`, ...lines].join('\n');
  return [{ seed, cases: total, seconds, outcomes: Object.fromEntries(tally) }, text];
}

async function describe(name) {
  const text = await about(name);
  return [text, `${name.padEnd(18)}${text}`];
}

const results = {};
for (const name of program.args.length > 0 ? program.args : TARGETS) {
  if (interruption.signal.aborted) break;
  try {
    const [result, text] = await (list ? describe : measure)(name);
    results[name] = result;
    if (!json) console.log(text);
  } catch (error) {
    results[name] = { failure: error.message };
    console.error(error.message);
    process.exitCode = 1;
  }
}
if (json) console.log(JSON.stringify(results, null, 2));
