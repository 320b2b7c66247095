// Two namespaces for one forwarder: generator > forwarder > sink. Each forwarder gets a fresh pair.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ipBatch } from '../../dist/lab/run/programs.js';
import { call } from '../../dist/router/control/client.js';
import { here, run, SRV6D } from './common.js';
import { END_SID, MAC, NEXT_HOP, routerFile } from './frames.js';

const TRAFFIC = here('build/traffic');
const GENERATOR_CORE = 0;
const ROUTER_CORE = 1;
const TICK_SECONDS = 0.01;

export async function buildGenerator() {
  mkdirSync(here('build'), { recursive: true });
  await run('cc', '-O2', '-Wall', '-o', TRAFFIC, here('traffic.c'));
}

/** The time that the generator's and the router's cores have been at work, in seconds. */
function busySeconds() {
  const cores = readFileSync('/proc/stat', 'utf8').split('\n').slice(1);
  const ticks = [GENERATOR_CORE, ROUTER_CORE].flatMap((core) => {
    const [user, nice, system, , , irq, softirq] = cores[core].split(' ').slice(1).map(Number);
    return [user, nice, system, irq, softirq];
  });
  return ticks.reduce((a, b) => a + b) * TICK_SECONDS;
}

export class Testbed {
  ends = `srv6d-bench-${process.pid}-ends`;
  router = `srv6d-bench-${process.pid}-router`;
  folder = mkdtempSync(join(tmpdir(), 'srv6d-bench-'));
  output = '';

  /** `file` is a router file to run, in place of the usual one. */
  constructor({ nodeFlags = [], file = undefined } = {}) {
    Object.assign(this, { nodeFlags, file });
  }

  /** `driver` is one of ours, or `kernel`. With `bare`, a loop that only moves frames takes the router's place. */
  async start(driver, bare) {
    await ipBatch([`netns add ${this.ends}`, `netns add ${this.router}`]);
    await this.sysctl(this.ends, 'default/disable_ipv6');
    if (driver === 'tap') {
      // The kernel's side of each TAP is where the generator sends and the sink counts.
      this.devices = ['in', 'out'];
      await ipBatch(
        this.devices.flatMap((name) => [`tuntap add dev ${name} mode tap`, `link set dev ${name} up`]),
        this.ends,
      );
      return this.startProcess(this.ends, driver, bare);
    }
    this.devices = ['generator', 'sink'];
    const settings =
      driver === 'kernel'
        ? ['all/forwarding', 'all/seg6_enabled', 'default/seg6_enabled']
        : ['default/disable_ipv6'];
    for (const setting of settings) await this.sysctl(this.router, setting);
    const side = (name, namespace) => `name ${name} address ${MAC[name]} netns ${namespace}`;
    await ipBatch([
      `link add ${side('generator', this.ends)} type veth peer ${side('in', this.router)}`,
      `link add ${side('sink', this.ends)} type veth peer ${side('out', this.router)}`,
    ]);
    await ipBatch(
      this.devices.map((name) => `link set dev ${name} up`),
      this.ends,
    );
    await ipBatch(
      ['lo', 'in', 'out'].map((name) => `link set dev ${name} up`),
      this.router,
    );
    return driver === 'kernel' ? this.configureKernel() : this.startProcess(this.router, driver, bare);
  }

  /** Gives what `send` takes for many frames of one length. */
  store(frames) {
    const file = join(this.folder, 'frames');
    writeFileSync(file, Buffer.concat(frames));
    return `${frames[0].length}@${file}`;
  }

  show(topic) {
    return call(join(this.folder, 'control'), 'show', { topic });
  }

  /** Sends for `seconds`, at `rate` or else flat out. With `expected`, what arrives is compared and timed. */
  async send(frame, seconds, rate = 0, expected = undefined) {
    const command = [
      TRAFFIC,
      ...this.devices,
      Buffer.isBuffer(frame) ? frame.toString('hex') : frame,
      seconds,
      rate,
      ...(expected ? [expected.toString('hex')] : []),
    ];
    const before = busySeconds();
    const result = JSON.parse(
      await run('ip', 'netns', 'exec', this.ends, 'taskset', '-c', GENERATOR_CORE, ...command),
    );
    return { ...result, busySeconds: busySeconds() - before };
  }

  async stop() {
    if (this.child?.kill()) await this.exited;
    for (const namespace of [this.ends, this.router]) spawnSync('ip', ['netns', 'delete', namespace]);
    rmSync(this.folder, { recursive: true, force: true });
  }

  sysctl(namespace, key) {
    return run(
      'ip',
      'netns',
      'exec',
      namespace,
      'sh',
      '-c',
      'echo 1 > "$0"',
      `/proc/sys/net/ipv6/conf/${key}`,
    );
  }

  /** A kernel without seg6local still does End, on any of its own addresses. */
  configureKernel() {
    const commands = [
      `address add ${END_SID}/128 dev lo nodad`,
      'address add 2001:db8:1::2/64 dev in nodad',
      'address add 2001:db8:2::1/64 dev out nodad',
      `neighbor add ${NEXT_HOP} lladdr ${MAC.sink} dev out`,
      `route add 2001:db8:c:2::/64 via ${NEXT_HOP} dev out`,
    ];
    return ipBatch(commands, this.router);
  }

  async startProcess(namespace, driver, bare) {
    const file = this.file ?? join(this.folder, 'router.json');
    if (!this.file) writeFileSync(file, JSON.stringify(routerFile(driver)));
    const program = bare
      ? [here('null-forwarder.js'), driver]
      : [SRV6D, 'run', file, '--socket', join(this.folder, 'control')];
    this.child = spawn('ip', [
      'netns',
      'exec',
      namespace,
      'taskset',
      '-c',
      ROUTER_CORE,
      process.execPath,
      ...this.nodeFlags,
      ...program,
    ]);
    this.exited = once(this.child, 'exit');
    let log = '';
    this.child.stdout.on('data', (text) => (this.output += text));
    this.child.stderr.on('data', (text) => (log += text));
    while (!log.includes('ready') && this.child.exitCode === null && this.child.signalCode === null)
      await sleep(20);
    if (!log.includes('ready') || log.includes('"warn"'))
      throw new Error(`the ${driver} forwarder did not start as asked:\n${log}`);
  }
}
