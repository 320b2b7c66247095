// west - r - east: one daemon between two Linux hosts, on any driver.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { MAIN, ROOT, scratchFile, scratchPath } from '../../support/cli.js';
import { announced, sandbox } from '../../support/live.js';
import { PYTHON } from '../../support/machine.js';
import { build, changed, ethernet, filler, hopped, ipv6, srh, u32, udp } from '../../support/packets.js';
import { bringUp, Network } from '../../support/traffic.js';

export const NEEDS = ['root', 'python3', 'tcpdump'];
const SIDES = ['west', 'east'];
export const HOSTS = { west: ['2001:db8:1::2', '10.0.1.2'], east: ['2001:db8:2::2', '10.0.2.2'] };
export const ROUTER_MAC = { west: '02:00:00:00:01:01', east: '02:00:00:00:02:01' };
/** On each link, a neighbor that only the test plays, so that the host's stack ignores its frames. */
export const PEER_MAC = { west: '02:00:00:00:01:09', east: '02:00:00:00:02:09' };
export const END_SID = 'fc00:0:1::e';
const BEYOND = { west: 'fc00:0:a::', east: 'fc00:0:b::' };
const WIRE = join(ROOT, 'test/live/drivers/wire.py');

export const needsOf = (driver) => [...NEEDS, ...({ pcap: ['cap'], xdp: ['xdp'] }[driver] ?? [])];

const other = (side) => (side === 'west' ? 'east' : 'west');
export const until = (assertion) => vi.waitFor(assertion, { timeout: 60_000, interval: 25 });
export { times } from '../../support/lists.js';

/** A packet as it goes into the router, and as it must come out on the other side. */
export function crossing(input, output = hopped(input), from = 'west') {
  return {
    input: build(ethernet({ src: PEER_MAC[from], dst: ROUTER_MAC[from] }), input),
    output: build(ethernet({ src: ROUTER_MAC[other(from)], dst: PEER_MAC[other(from)] }), output),
  };
}

const FILLER = filler(9000);
const numbered = (number, flow, size) => [
  udp({ src: 10_000 + flow }),
  u32(number),
  FILLER.subarray(0, size - 12),
];

/** An IPv6 packet of `size` bytes, at least 52, that is only routed. */
export function plain(number, { size = 100, flow = 0, from = 'west', dst = BEYOND[other(from)] } = {}) {
  return crossing([ipv6({ src: BEYOND[from], dst }), ...numbered(number, flow, size - 40)], undefined, from);
}

/** One of at least 92 bytes for the router's End SID (RFC 8986 §4.1). */
export function segmented(number, { size = 128, flow = 0, from = 'west', sid = END_SID } = {}) {
  const list = [BEYOND[other(from)], sid];
  const header = ipv6({ src: BEYOND[from], dst: sid, finalDst: list[0] });
  const rest = numbered(number, flow, size - 80);
  const output = changed([header, srh({ list, left: 0 }), ...rest], { dst: list[0], hopLimit: 63 });
  return crossing([header, srh({ list, left: 1 }), ...rest], output, from);
}

export class Rig extends Network {
  socket = scratchPath('r.sock');

  constructor(box, { driver, mtu = 1500, workers = 1 }) {
    super(box);
    Object.assign(this, { driver, mtu, workers });
  }

  async build() {
    const namespaces = ['r', ...SIDES].map((node) => `netns add ${this.box.name}-${node}`);
    await this.box.must('ip', '-batch', scratchFile('ip', namespaces.join('\n')));
    for (const side of SIDES) await this.plugIn(side);
    return this;
  }

  /** A TAP is joined to its link by a bridge, as in a lab. Either way, the router's device has the side's name. */
  async plugIn(side) {
    const { mtu, driver } = this;
    const wire = driver === 'tap' ? `v-${side}` : side;
    const own = driver === 'tap' ? '' : ` address ${ROUTER_MAC[side]}`;
    const bridge = [`link add b-${side} type bridge mcast_snooping 0`, `link set ${wire} master b-${side}`];
    await this.ip(
      'r',
      `link add ${wire}${own} mtu ${mtu} type veth peer name r mtu ${mtu} netns ${this.box.name}-${side}`,
      ...(driver === 'tap' ? [...bridge, ...bringUp(`b-${side}`)] : []),
      ...bringUp(wire),
    );
    if (driver === 'tap') await this.makeTap(side);
    await this.ip(side, ...bringUp('r'));
    const [six, four] = HOSTS[side];
    const gateways = HOSTS[side].map((address) => address.replace(/2$/, '1'));
    await this.address(side, 'r', [`${six}/64`, `${four}/24`], gateways);
  }

  async makeTap(side) {
    await this.ip(
      'r',
      `tuntap add ${side} mode tap${this.workers > 1 ? ' multi_queue' : ''}`,
      `link set ${side} mtu ${this.mtu} master b-${side}`,
      ...bringUp(side),
    );
  }

  /** The router file. `keys` replace its keys, but those of `interfaces` are added. */
  file({ interfaces = {}, ...keys } = {}) {
    const iface = (side, n) => ({
      driver: this.driver,
      mac: ROUTER_MAC[side],
      addresses: [`2001:db8:${n}::1/64`, `10.0.${n}.1/24`],
    });
    return JSON.stringify({
      name: 'r',
      loopback: 'fc00:0:1::1',
      workers: this.workers,
      interfaces: { west: iface('west', 1), east: iface('east', 2), ...interfaces },
      neighbors: SIDES.map((dev) => ({ address: 'fe80::9', dev, mac: PEER_MAC[dev] })),
      routes: SIDES.map((dev) => ({ prefix: `${BEYOND[dev]}/48`, via: 'fe80::9', dev })),
      sids: [{ sid: END_SID, behavior: 'End' }],
      ...keys,
    });
  }

  /** Starts the daemon, by way of the words in `before`, or a `program` in its place. */
  async run(keys = {}, before = [], program = [MAIN, 'run']) {
    const args = [scratchFile('r.json', this.file(keys)), '--socket', this.socket];
    this.daemon = this.start('r', ...before, process.execPath, ...program, ...args);
    await until(() => expect(this.daemon.output.stderr).toContain('"msg":"ready"'));
    await this.linksAre(true, true);
    return this;
  }

  show(topic) {
    return call(this.socket, 'show', { topic });
  }

  announced() {
    return announced(() => this.show('interfaces'));
  }

  /** The warnings in the daemon's log. */
  warnings() {
    const lines = this.daemon.output.stderr.split('\n').filter((line) => line.includes('"level":"warn"'));
    return lines.map((line) => JSON.parse(line));
  }

  /** The counters of a namespace's own IP stack. */
  async kernelCounters(node) {
    return JSON.parse(await this.must(node, 'nstat', '-azsj')).kernel;
  }

  async drivers() {
    return (await this.show('interfaces')).map(({ driver }) => driver);
  }

  /** A bridge starts to forward a little after its TAP has come up. */
  linksAre(...states) {
    return until(async () => {
      expect((await this.show('interfaces')).slice(0, 2).map(({ up }) => up)).toEqual(states);
      if (this.driver === 'tap' && !states.includes(false))
        expect((await this.must('r', 'bridge', 'link')).match(/state forwarding/g)).toHaveLength(4);
    });
  }

  /** What `ip` says of a device. */
  async device(node, name) {
    return JSON.parse(await this.runIp(node, '-json', '-stats', '-details', 'link', 'show', name))[0];
  }

  wire(program, from, frames, ...words) {
    const file = scratchFile('frames', frames.map((frame) => frame.toString('hex')).join('\n'));
    return this.box.start(
      PYTHON,
      '-S',
      WIRE,
      program,
      `${this.box.name}-${from}`,
      file,
      ...words.map(String),
    );
  }

  /** Sends the crossings' inputs in bursts, and gives what reaches the peer at `to`, in hexadecimal. */
  async exchange(crossings, { from = 'west', to = other(from), burst = 100 } = {}) {
    const inputs = crossings.map(({ input }) => input);
    const sink = [`${this.box.name}-${to}`, PEER_MAC[to]];
    const { status, stdout, stderr } = await this.wire('exchange', from, inputs, ...sink, burst).finished;
    expect(status, stderr).toBe(0);
    return stdout.split('\n').filter(Boolean);
  }

  /** Expects all outputs, byte for byte and in order. */
  async carries(crossings, options = {}) {
    const seen = await this.exchange(crossings, options);
    const wrong = crossings.findIndex(({ output }, i) => output.toString('hex') !== seen[i]);
    expect(seen[wrong], `frame ${wrong}`).toBe(crossings[wrong]?.output.toString('hex'));
  }

  /** From the west. Without a count it goes on until it is killed, but for a minute at most. */
  flood(crossings, ...count) {
    const inputs = crossings.map(({ input }) => input);
    return this.wire('flood', 'west', inputs, ...count);
  }

  /** Runs `action` while the daemon stands still, as one does that cannot keep up. */
  async stalled(action) {
    const { child } = this.daemon;
    child.kill('SIGSTOP');
    await until(() => expect(readFileSync(`/proc/${child.pid}/stat`, 'latin1')).toMatch(/\) T /));
    try {
      await action();
    } finally {
      child.kill('SIGCONT');
    }
  }
}

/** Namespaces and links for the test that is running, without the daemon. */
export const wired = (options) => new Rig(sandbox(), options).build();

export const running = async (options, keys = {}) => (await wired(options)).run(keys);

/** One that runs for all tests of the enclosing `describe`. */
export function sharedRig(options, keys = {}) {
  const rig = new Rig(undefined, options);
  beforeAll(async () => void (await (await rig.build()).run(keys)));
  afterAll(() => rig.box.clear());
  return rig;
}
