import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { interleaved, interruption, run, summary, withSpread } from './common.js';
import { withLab } from './lab.js';

export const description = 'iperf3 from N10 to N19, through nine routers, with default offloads';
export const needsRoot = true;

const N19 = { IPv6: '2001:db8:a:1900::', IPv4: '198.18.0.11' };
/** Seconds that do not count, while the routers' code is being compiled. */
const WARM_UP = 2;

/** The server serves one test. Taking the lab down would not end it, so this does. */
async function iperf(lab, address, seconds) {
  const server = spawn(
    'ip',
    ['netns', 'exec', `${lab}-n19`, 'iperf3', '--server', '--one-off', '--forceflush'],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const ended = once(server, 'close');
  try {
    // Its first words come when it is listening.
    await Promise.race([once(server.stdout, 'data', { signal: interruption.signal }), ended]);
    const client = ['iperf3', '--client', address, '--time', seconds, '--omit', WARM_UP, '--json'];
    const { end, error } = JSON.parse(await run('ip', 'netns', 'exec', `${lab}-n10`, ...client));
    if (error) throw new Error(`iperf3: ${error}`);
    return { megabits: end.sum_received.bits_per_second / 1e6, retransmits: end.sum_sent.retransmits };
  } finally {
    server.kill('SIGKILL');
    await ended;
  }
}

export async function measure({ quick }) {
  if (spawnSync('iperf3', ['--version']).status !== 0)
    throw new Error('"iperf3" is not installed; it is in the package iperf3');
  const rows = [];
  for (const link of ['tap', 'veth']) {
    const families = Object.keys(N19);
    const results = await withLab(link, (lab) =>
      interleaved(families, quick ? 1 : 3, (family) => iperf(lab, N19[family], quick ? 2 : 5)),
    );
    for (const [i, family] of families.entries()) {
      const of = (key) => summary(results[i].map((result) => result[key]));
      rows.push({ link, family, megabits: of('megabits'), retransmits: of('retransmits') });
    }
  }
  return rows;
}

export function table(rows) {
  return [
    ['N10 to N19 on', 'one TCP stream of', 'Mbit/s received', 'retransmits'],
    rows.map((row) => [row.link, row.family, withSpread(row.megabits, 0), withSpread(row.retransmits, 0)]),
  ];
}
