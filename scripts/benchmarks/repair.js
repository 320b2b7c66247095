import { spawn } from 'node:child_process';
import { on } from 'node:events';
import { createInterface } from 'node:readline';
import { here, interleaved, interruption, summary, withSpread } from './common.js';
import { srv6d, withLab } from './lab.js';

export const description =
  'the traffic lost when a link that TI-LFA protects is cut, at 1,000 packets a second';
export const needsRoot = true;

const H2 = '2001:db8:a:102::';

/** Counts until well after the repair has given way to the new routes. */
async function lossOnCut(lab) {
  const [receiver, sender] = [
    ['h2', 'receive'],
    ['h1', 'send'],
  ].map(([node, role]) =>
    spawn('ip', ['netns', 'exec', `${lab}-${node}`, process.execPath, here('stream.js'), role, H2]),
  );
  try {
    const lines = on(createInterface(receiver.stdout), 'line', {
      signal: AbortSignal.any([interruption.signal, AbortSignal.timeout(30_000)]),
    });
    const after = async (packets) => {
      for (let i = 100; i < packets; i += 100) await lines.next();
      return JSON.parse((await lines.next()).value[0]).lost;
    };
    const before = await after(500);
    await srv6d('lab', 'link', `${lab}/r1-r2`, 'down');
    return (await after(4000)) - before;
  } finally {
    for (const child of [receiver, sender]) child.kill();
  }
}

export async function measure({ quick }) {
  const links = ['tap', 'veth'];
  const losses = await interleaved(links, quick ? 1 : 5, (link) => withLab(link, lossOnCut, 'ti-lfa'));
  return links.map((name, i) => ({ name, milliseconds: summary(losses[i]) }));
}

export function table(rows) {
  return [
    ['ti-lfa on', 'lost, ms (target: under 50)'],
    rows.map(({ name, milliseconds }) => [name, withSpread(milliseconds, 0)]),
  ];
}
