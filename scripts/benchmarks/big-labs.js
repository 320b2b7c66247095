import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inFolder, run } from './common.js';
import { srv6d, withLab } from './lab.js';

export const description =
  'a 100-router IS-IS lab in namespaces, and a 1,000-router static one in the simulation';
export const needsRoot = true;

/** Routers in a grid, with a host at a corner and one in the middle, and a policy between them along an edge. */
function gridLab(rows, columns, igp) {
  const count = rows * columns;
  const routers = Array.from({ length: count }, (_, i) => `r${i + 1}`);
  const links = routers.flatMap((name, i) => [
    ...((i + 1) % columns > 0 ? [`${name}-${routers[i + 1]}`] : []),
    ...(i + columns < count ? [`${name}-${routers[i + columns]}`] : []),
  ]);
  const middle = routers[(rows >> 1) * columns + (columns >> 1)];
  return {
    igp,
    nodes: { ...Object.fromEntries(routers.map((name) => [name, 'router'])), h1: 'host', h2: 'host' },
    links: [...links, 'h1-r1', `h2-${middle}`],
    policies: { corner: { from: 'r1', to: 'h2', path: [routers[columns >> 1], middle] } },
    checks: ['ipv6', 'ipv4'].map((family) => ({ from: 'h1', ping: 'h2', family })),
  };
}

/** CPU seconds: a process's own, or those of its children that have ended. A tick is a hundredth of a second. */
function cpuSeconds(pid, of) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const at = of === 'children' ? 13 : 11;
  return (Number(fields[at]) + Number(fields[at + 1])) / 100;
}

function stopwatch() {
  const [began, cpu] = [performance.now(), cpuSeconds('self', 'children')];
  return () => ({ seconds: (performance.now() - began) / 1000, cpu: cpuSeconds('self', 'children') - cpu });
}

/** Pages that several processes share are split among them. */
function megabytesOf(pid) {
  return (Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]) * 1024) / 1e6;
}

async function inNamespaces(file) {
  const stop = stopwatch();
  const use = async (lab) => {
    const { seconds, cpu } = stop();
    const pids = [];
    for (const namespace of readdirSync('/var/run/netns').filter((name) => name.startsWith(`${lab}-`)))
      pids.push(...((await run('ip', 'netns', 'pids', namespace)).match(/\d+/g) ?? []));
    const sum = (figure) => pids.reduce((total, pid) => total + figure(pid), 0);
    const figures = { seconds, cpu: cpu + sum((pid) => cpuSeconds(pid, 'own')), megabytes: sum(megabytesOf) };
    // `lab up` only warns of a lab that has not converged.
    const { loopback } = JSON.parse(await srv6d('check', file, '--json')).nodes.h2;
    await srv6d('lab', 'exec', `${lab}/h1`, 'ping', '-c', 1, '-W', 5, loopback[0]);
    return figures;
  };
  return withLab('tap', use, file);
}

async function inSimulation(file) {
  const stop = stopwatch();
  await srv6d('lab', 'run', file, '--sim');
  return stop();
}

export function measure({ quick }) {
  const cases = [
    { igp: 'isis', size: quick ? [4, 5] : [10, 10], what: 'up and converged', time: inNamespaces },
    {
      igp: 'static',
      size: quick ? [10, 20] : [25, 40],
      what: 'checked in the simulation',
      time: inSimulation,
    },
  ];
  return inFolder(async (folder) => {
    const rows = [];
    for (const { igp, size, what, time } of cases) {
      const file = join(folder, `${igp}.json`);
      writeFileSync(file, JSON.stringify(gridLab(...size, igp)));
      rows.push({ name: `${size[0] * size[1]} routers, ${igp}, ${what}`, ...(await time(file)) });
    }
    return rows;
  });
}

export function table(rows) {
  return [
    ['a grid of', 'seconds', 'CPU seconds', 'daemons, MB'],
    rows.map((row) => [row.name, row.seconds.toFixed(1), row.cpu.toFixed(1), row.megabytes?.toFixed(0)]),
  ];
}
