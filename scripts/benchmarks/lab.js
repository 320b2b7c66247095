import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { interleaved, interruption, run, SRV6D, summary, withSpread } from './common.js';

export const description = 'how long the N10-N19 lab takes, and what its idle daemons cost';
export const needsRoot = true;

export const srv6d = (...args) => run(process.execPath, SRV6D, ...args);

/** Brings a shipped lab up under a name of its own for as long as `use` takes. */
export async function withLab(link, use, file = 'n10-n19') {
  const name = `bench-${process.pid}`;
  try {
    await srv6d('lab', 'up', file, '--link', link, '--name', name);
    return await use(name);
  } finally {
    spawnSync(process.execPath, [SRV6D, 'lab', 'down', name]);
  }
}

async function idleCost(lab, seconds) {
  await srv6d('lab', 'exec', `${lab}/n10`, 'ping', '-c', 3, '-i', 0.2, '2001:db8:a:1900::');
  const pid = (await run('ip', 'netns', 'pids', `${lab}-n11`)).trim();
  const ticks = () =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  const megabytes = () =>
    (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
  const [before, atFirst] = [ticks(), megabytes()];
  await sleep(seconds * 1000, undefined, { signal: interruption.signal });
  // A tick is a hundredth of a second.
  return { idlePercent: (ticks() - before) / seconds, megabytes: Math.max(atFirst, megabytes()) };
}

export async function measure({ quick }) {
  const links = ['tap', 'veth'];
  const times = await interleaved(links, quick ? 1 : 3, async (link) => {
    const began = performance.now();
    await srv6d('lab', 'run', 'n10-n19', '--link', link);
    return (performance.now() - began) / 1000;
  });
  const rows = [];
  for (const [i, name] of links.entries()) {
    rows.push({
      name,
      seconds: summary(times[i]),
      ...(await withLab(name, (lab) => idleCost(lab, quick ? 3 : 10))),
    });
  }
  return rows;
}

export function table(rows) {
  return [
    ['N10-N19 on', 'lab run, s', 'idle N11, % of a core', 'idle N11, MB resident'],
    rows.map((row) => [
      row.name,
      withSpread(row.seconds, 1),
      row.idlePercent.toFixed(1),
      row.megabytes.toFixed(0),
    ]),
  ];
}
