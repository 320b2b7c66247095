import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { here, inFolder } from './common.js';
import { CORE_LINKS, LONG_LIVED, pause, SoakLab } from './soak-lab.js';
import { Ledger } from './soak-ledger.js';

export const description = 'memory and counters over 10 minutes of link flaps, reloads, changes and kill -9';
export const needsRoot = true;
export const onRequest = true;

const LABS = { isis: 'tap', ospf3: 'veth' };
const ROUND_SECONDS = 30;
const CHANGES_A_ROUND = 10;
/** From the end of the warm-up to the end, in MB. The whole resident size includes garbage, and so has no limit. */
const MAX_GROWTH = { data: 1, code: 3, native: 5, rss: Infinity };

/** With that of its children that have ended. A tick is a hundredth of a second. */
function cpuSeconds(pid) {
  const ticks = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 17);
  return ticks.reduce((sum, field) => sum + Number(field), 0) / 100;
}

/** Reloads and changes have no window, and so must lose nothing. */
function stepsOf(lab, ledger, round) {
  const flap = (link) => [
    () => ledger.window('cut', () => lab.setLink(link, false)),
    () => ledger.window('mend', () => lab.setLink(link, true)),
  ];
  // The reload also ends the thread that has read the changes, which would otherwise be in a sample of memory.
  const reconfigure = async (router) => {
    for (let i = 0; i < CHANGES_A_ROUND; i++) await lab.change(router);
    await lab.reload(router);
  };
  return [
    ...flap(CORE_LINKS[(2 * round) % CORE_LINKS.length]),
    () => reconfigure(LONG_LIVED[round % LONG_LIVED.length]),
    () => ledger.window('kill', () => ledger.killVictim()),
    ...flap(CORE_LINKS[(2 * round + 1) % CORE_LINKS.length]),
  ];
}

function growthFaults({ router, samples }) {
  return Object.entries(MAX_GROWTH).flatMap(([kind, limit]) => {
    const growth = (samples.at(-1)[kind] - samples[0][kind]) / 1e6;
    return growth > limit ? [`the ${kind} of ${router} grew by ${growth.toFixed(1)} MB`] : [];
  });
}

async function soak(lab, seconds) {
  // The warm-up is a quarter of the time, and has every router reload.
  const rounds = Math.max(Math.round(seconds / ROUND_SECONDS), LONG_LIVED.length + 2);
  const warm = Math.max(Math.round(rounds / 4), LONG_LIVED.length);
  const sampled = [warm, Math.round((warm + rounds) / 2), rounds];
  const memory = LONG_LIVED.map((router) => ({ router, samples: [] }));
  const ledger = new Ledger(lab);
  await ledger.open();
  const began = performance.now();
  for (let round = 0; round < rounds; round++) {
    const steps = stepsOf(lab, ledger, round);
    for (const [i, step] of steps.entries()) {
      await step();
      await pause(began + ((round + (i + 1) / steps.length) / rounds) * seconds * 1000 - performance.now());
    }
    if (!sampled.includes(round + 1)) continue;
    for (const { router, samples } of memory) samples.push(await lab.memoryOf(router));
  }
  const books = await ledger.close();
  const name = `${lab.igp} on ${lab.link}`;
  const faults = [...books.faults, ...memory.flatMap(growthFaults)].map((fault) => `${name}: ${fault}`);
  return { name, rounds, memory, ...books, faults };
}

export function measure({ quick, seconds = quick ? 60 : 600 }) {
  return inFolder(async (folder) => {
    const { env } = process;
    const labs = Object.entries(LABS).map(([igp, link]) => new SoakLab(igp, link, folder));
    const cpu = () =>
      [process.pid, ...labs.flatMap(({ pids }) => pids)].reduce((sum, pid) => sum + cpuSeconds(pid), 0);
    const preload = `--import=${pathToFileURL(here('soak-heap.js'))}`;
    process.env = {
      ...env,
      SRV6D_SOAK_FOLDER: folder,
      NODE_OPTIONS: `${env.NODE_OPTIONS ?? ''} ${preload}`,
    };
    try {
      for (const lab of labs) await lab.up();
      const [began, before] = [performance.now(), cpu()];
      const results = await Promise.all(labs.map((lab) => soak(lab, seconds)));
      const took = (performance.now() - began) / 1000;
      const faults = results.flatMap((result) => result.faults);
      return { seconds: took, cpuPercent: (100 * (cpu() - before)) / took, labs: results, faults };
    } finally {
      process.env = env;
      for (const lab of labs) lab.down();
    }
  });
}

export function table({ seconds, cpuPercent, labs }) {
  const row = (title, cell) => [title, ...labs.map((lab) => String(cell(lab)))];
  const megabytes = (i, kind) => (lab) =>
    lab.memory[i].samples.map((sample) => (sample[kind] / 1e6).toFixed(1)).join(', ');
  const reasons = [...new Set(labs.flatMap(({ drops }) => Object.keys(drops)))];
  return [
    [
      `soak of ${seconds.toFixed(0)} s, at ${cpuPercent.toFixed(0)}% of a core`,
      ...labs.map(({ name }) => name),
    ],
    [
      ...Object.keys(MAX_GROWTH).flatMap((kind) =>
        LONG_LIVED.map((router, i) => row(`${router} ${kind}, MB: start, middle, end`, megabytes(i, kind))),
      ),
      row('packets sent', (lab) => lab.sent),
      row('  delivered', (lab) => lab.delivered),
      row('  dropped and counted', (lab) => lab.dropped),
      ...reasons.map((reason) => row(`    ${reason}`, (lab) => lab.drops[reason] ?? 0)),
      row('  lost on a cut link or in a killed router', (lab) => lab.vanished),
      row('  lost outside the windows', (lab) => lab.outside),
      ...['cut', 'mend', 'kill'].map((kind) =>
        row(`${kind}: windows, dropped, lost`, (lab) => Object.values(lab.kinds[kind]).join(', ')),
      ),
      row("frames lost between routers, the IGP's too", (lab) => lab.onLinks),
      row("times that a router's sum was checked", (lab) => lab.readings),
    ],
  ];
}
