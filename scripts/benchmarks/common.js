import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { bundle } from '../build-steps/bundle.js';

export const here = (file) => fileURLToPath(new URL(file, import.meta.url));
export const SRV6D = here('../../dist/cli/main.js');
export const interruption = new AbortController();

export async function run(program, ...args) {
  const { stdout } = await promisify(execFile)(program, args.map(String), {
    signal: interruption.signal,
    maxBuffer: 1 << 26,
  });
  return stdout;
}

/** The path of a program of this folder, built as the daemon is. */
export async function bundled(file) {
  const [path] = await bundle([here(file)], here('build'));
  return path;
}

export async function inFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'srv6d-bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, with the lowest and the highest. */
export function summary(values) {
  return { median: median(values), min: Math.min(...values), max: Math.max(...values) };
}

/** A summary of each figure that the rounds have. */
export function summaries(rounds) {
  return Object.fromEntries(
    Object.keys(rounds[0]).map((key) => [key, summary(rounds.map((round) => round[key]))]),
  );
}

export function withSpread({ median, min, max }, digits) {
  return `${median.toFixed(digits)} (${min.toFixed(digits)}-${max.toFixed(digits)})`;
}

/** Measures each item once a round, so that a slow spell of the machine hits all alike. */
export async function interleaved(items, rounds, measure) {
  const results = items.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, item] of items.entries()) {
      if (process.stderr.isTTY)
        process.stderr.write(`round ${round + 1} of ${rounds}: ${item.name ?? item}\x1b[K\r`);
      results[i].push(await measure(item, round));
    }
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
  return results;
}
