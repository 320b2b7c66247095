// One lab of the soak, and the things that are done to it.
//
//   h1 - r1 - r2 - r4 - h2      h1's stream follows the IGP through r2. h2's goes into a policy through r3,
//         \   |   /             which is the router that gets killed.
//          `- r3 -'
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse, stringify } from 'yaml';
import { converge } from '../../dist/lab/run/converge.js';
import { findNode } from '../../dist/lab/run/find.js';
import { findLink, setLink } from '../../dist/lab/run/links.js';
import { argumentsOf, processesOf } from '../../dist/lab/run/processes.js';
import { restartRouter } from '../../dist/lab/run/restart.js';
import { nodeFiles } from '../../dist/lab/run/state.js';
import { call } from '../../dist/router/control/client.js';
import { here, interruption, SRV6D } from './common.js';
import { srv6d } from './lab.js';

export const VICTIM = 'r3';
export const LONG_LIVED = ['r1', 'r2', 'r4'];
export const ROUTERS = [...LONG_LIVED, VICTIM];
export const CORE_LINKS = ['r1-r2', 'r3-r4', 'r2-r4', 'r1-r3', 'r2-r3'];
/** Packets a second, each way. */
export const RATE = 250;

const HOSTS = { h1: '2001:db8:f::1', h2: '2001:db8:f::2' };
const PATIENCE = 60_000;
const { signal } = interruption;

export const pause = (milliseconds) => sleep(Math.max(milliseconds, 0), undefined, { signal });

async function until(what, condition) {
  for (const began = performance.now(); !(await condition()); await pause(100))
    if (performance.now() - began > PATIENCE) throw new Error(`soak: waited in vain for ${what}`);
}

function labFile(igp) {
  // An error from the middle might itself be dropped, and would then count as a packet of a stream.
  const transit = { icmp: { errors: { rate: 0, burst: 0 } } };
  return {
    igp,
    [igp]: { 'ti-lfa': 'link' },
    nodes: {
      ...{ r1: 'router', r2: transit, r3: transit, r4: 'router' },
      ...Object.fromEntries(
        Object.entries(HOSTS).map(([name, loopback]) => [name, { kind: 'host', loopback }]),
      ),
    },
    links: [
      'h1-r1',
      'r4-h2',
      ...CORE_LINKS.map((link) => ({ link, metric: link.includes(VICTIM) ? 15 : 10 })),
    ],
    policies: { back: { from: 'r4', to: 'h1', path: [VICTIM, 'r1'] } },
  };
}

export class SoakLab {
  hosts = [];
  edits = 0;

  constructor(igp, link, folder) {
    Object.assign(this, { igp, link, folder, name: `soak-${process.pid}-${igp}` });
  }

  async up() {
    const file = join(this.folder, `${this.igp}.json`);
    writeFileSync(file, JSON.stringify(labFile(this.igp)));
    await srv6d('lab', 'up', file, '--link', this.link, '--name', this.name);
    this.state = findNode(`${this.name}/r1`).lab;
    const addresses = Object.values(HOSTS);
    this.hosts = Object.keys(HOSTS).map((host, i) => {
      const program = [process.execPath, here('soak-host.js'), addresses[i], addresses[1 - i], RATE];
      return spawn('ip', ['netns', 'exec', `${this.name}-${host}`, ...program], {
        stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      });
    });
    await this.tellHosts('count');
    await this.converged();
  }

  down() {
    for (const host of this.hosts) host.kill();
    spawnSync(process.execPath, [SRV6D, 'lab', 'down', this.name]);
  }

  tellHosts(order) {
    const patience = { signal: AbortSignal.timeout(PATIENCE) };
    return Promise.all(
      this.hosts.map(async (host) => (host.send(order), (await once(host, 'message', patience))[0])),
    );
  }

  ask(router, method, params) {
    return call(nodeFiles(this.name, router).socket, method, params);
  }

  show(router, topic) {
    return this.ask(router, 'show', { topic });
  }

  pidOf(router) {
    const { socket } = nodeFiles(this.name, router);
    return processesOf(this.state.token).find((pid) => argumentsOf(pid).includes(socket));
  }

  get pids() {
    return [...processesOf(this.state.token), ...this.hosts.map(({ pid }) => pid)];
  }

  async memoryOf(router) {
    const pid = this.pidOf(router);
    const file = join(this.folder, `${pid}.memory`);
    process.kill(pid, 'SIGUSR2');
    let memory;
    await until(
      `the memory of ${router}`,
      () => (memory = readFileSync(file, { encoding: 'utf8', flag: 'a+' })),
    );
    rmSync(file);
    return JSON.parse(memory);
  }

  /** The routers have seen every change, and have finished with it. */
  async converged(cuts = 0) {
    await until('the adjacencies', async () => {
      const all = await Promise.all(ROUTERS.map((router) => this.show(router, `${this.igp} neighbors`)));
      // OSPFv3 has an adjacency for each IP version.
      const rows = all.flatMap((neighbors, i) =>
        neighbors.map(({ dev, up }) => ({ end: ROUTERS[i] + dev, up })),
      );
      const ends = new Set(rows.filter(({ up }) => up).map(({ end }) => end));
      return ends.size === 2 * (CORE_LINKS.length - cuts);
    });
    const waitingFor = await converge(this.state, signal);
    if (waitingFor.length > 0) throw new Error(`soak: no adjacency at ${waitingFor.join(', ')}`);
  }

  /** Waits until both streams flow, and nothing older is on its way. Gives how many each had sent at the call. */
  async flowing() {
    const sent = (await this.tellHosts('count')).map((counts) => counts.sent);
    await until('the streams', async () =>
      (await this.tellHosts('count')).every(({ next }, i) => next > sent[1 - i]),
    );
    await until('the queues to empty', async () =>
      (await Promise.all(ROUTERS.map((router) => this.show(router, 'counters')))).every(
        ({ waiting }) => !waiting,
      ),
    );
    return sent;
  }

  async setLink(link, up) {
    await setLink(findLink(`${this.name}/${link}`), up);
    await this.converged(up ? 0 : 1);
  }

  async killAndRestart(pid) {
    process.kill(pid, 'SIGKILL');
    await restartRouter(this.state, findNode(VICTIM, [this.state]).node, signal);
    await this.converged();
  }

  /** Adds and removes entries that the router has never had before. */
  async change(router) {
    const id = (++this.edits).toString(16);
    const [policy, prefix, sid] = [`p${id}`, `3fff:${id}::/32`, `2001:db8:5:${id}::`];
    const add = {
      policies: { [policy]: { segments: ['fcbb:bb00:3::', `2001:db8:6:${id}::`] } },
      routes: [{ prefix, policy }],
      sids: [{ sid, behavior: 'End' }],
    };
    await this.ask(router, 'change', { add });
    await this.ask(router, 'change', { remove: { policies: [policy], routes: [prefix], sids: [sid] } });
  }

  /** Exchanges a hundred routes of its file. */
  async reload(router) {
    const { config } = nodeFiles(this.name, router);
    const keys = parse(readFileSync(config, 'utf8'));
    const id = (++this.edits).toString(16);
    const routes = [
      ...(keys.routes ?? []).filter(({ prefix }) => !prefix.startsWith('3fff:')),
      ...Array.from({ length: 100 }, (_, i) => ({ prefix: `3fff:${id}:${i}::/48`, type: 'blackhole' })),
    ];
    writeFileSync(config, stringify({ ...keys, routes }));
    await this.ask(router, 'reload');
  }
}
