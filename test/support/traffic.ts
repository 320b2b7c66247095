// Labs with Linux hosts, and the traffic that those hosts send and see.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { ROOT, scratchFile, scratchPath } from './cli.js';
import { inNamespace, pingOnce, Sandbox } from './live.js';
import { PYTHON } from './machine.js';
import { decodePcap } from './pcap.js';

const PEER = [PYTHON, '-S', join(ROOT, 'test/support/peer.py')];
export const PEER_PORT = 5001;
export const VERSIONS = [6, 4];

/** The addresses of the hosts of `lineLab`, by IP version. */
export const H1 = { 6: '2001:db8:a:f1::', 4: '192.0.2.1' };
export const H2 = { 6: '2001:db8:a:f2::', 4: '192.0.2.2' };
/** Its policy adds an IPv6 header, and an SRH with one entry (RFC 8200 §3, RFC 8754 §2). */
export const OVERHEAD = 40 + 8 + 16;

/** The file of h1 - r1 - r2 - r3 - h2, with a policy from r1 through r2 and r3. Router N has fcbb:bb00:N::. */
export function lineLab({ nodes = {}, mtus = {}, ...keys } = {}) {
  const router = (id) => ({ id, loopback: [`2001:db8:a:${id}::`, `203.0.113.${id}`], ...nodes[`r${id}`] });
  const host = (addresses) => ({ kind: 'host', loopback: Object.values(addresses) });
  const lab = {
    nodes: { r1: router(1), r2: router(2), r3: router(3), h1: { ...host(H1), trusted: true }, h2: host(H2) },
    links: ['h1-r1', 'r1-r2', 'r2-r3', 'r3-h2'].map((link) => ({ link, mtu: mtus[link] })),
    policies: { tunnel: { from: 'r1', to: 'h2', path: ['r2', 'r3'], mode: 'encap' } },
    ...keys,
  };
  return scratchFile('lab.json', JSON.stringify(lab));
}

/** The `ip` commands that set a device up, without a link-local address. */
export const bringUp = (device) => [`link set dev ${device} addrgenmode none`, `link set dev ${device} up`];

/** The namespaces of one sandbox, by their short names. */
export class Network {
  constructor(box = new Sandbox()) {
    this.box = box;
  }

  async up(file, link = 'veth') {
    await this.box.json('lab', 'up', file, '--name', this.box.name, '--link', link);
    return this;
  }

  enter(node) {
    return inNamespace(`${this.box.name}-${node}`);
  }

  start(node, ...words) {
    return this.box.start(...this.enter(node), ...words.map(String));
  }

  must(node, ...words) {
    return this.box.must(...this.enter(node), ...words.map(String));
  }

  /** What one `ip` command prints. It takes options, which a line of a batch does not. */
  runIp(node, ...words) {
    return this.box.must('ip', '-netns', `${this.box.name}-${node}`, ...words);
  }

  /** In one process, as there are many. */
  async ip(node, ...commands) {
    await this.runIp(node, '-batch', scratchFile('ip', commands.join('\n')));
  }

  /** Joins two namespaces by a veth pair, whose ends are named after the namespace that they lead to. */
  async join(a, b) {
    await this.ip(
      a,
      `link add name ${b} type veth peer name ${a} netns ${this.box.name}-${b}`,
      ...bringUp(b),
    );
    await this.ip(b, ...bringUp(a));
  }

  /** Gives a host its addresses on a device, and a default route by each gateway. */
  address(node, device, addresses, gateways) {
    return this.ip(
      node,
      ...addresses.map((own) => `address replace ${own} dev ${device}${own.includes(':') ? ' nodad' : ''}`),
      ...gateways.map((via) => `route replace ${via.includes(':') ? '::' : '0.0.0.0'}/0 via ${via}`),
    );
  }

  /** What ping prints. It asks each second until there is a reply or an error, and knows of no earlier MTU. */
  async ping(node, address, ...options) {
    await this.runIp(node, address.includes(':') ? '-6' : '-4', 'route', 'flush', 'cache');
    const { stdout, stderr } = await this.start(node, 'ping', '-n', '-c', 1, '-w', 30, ...options, address)
      .finished;
    return stdout + stderr;
  }

  /** What ping prints for exactly one request. Earlier ones of the same flow have arrived by then. */
  async pingOnce(node, address, ...options) {
    const { stdout, stderr } = await this.start(node, ...pingOnce(address), ...options).finished;
    return stdout + stderr;
  }

  /** The replies to the first `count` requests of a stream. Once a later one is answered, no more can come. */
  async replies(node, address, count) {
    const { child, output, finished } = this.start(node, 'ping', '-n', '-i', 0.002, '-w', 100, address);
    const all = () =>
      [...output.stdout.matchAll(/icmp_seq=(\d+) .*time=([\d.]+) ms/g)].map(([, seq, time]) => ({
        seq: Number(seq),
        time: Number(time),
      }));
    await expect.poll(() => all().some(({ seq }) => seq > count), { timeout: 90_000 }).toBe(true);
    child.kill('SIGINT');
    await finished;
    return all().filter(({ seq }) => seq <= count);
  }

  /** Waits until an address answers, whatever errors come first. */
  async reaches(node, address, ...options) {
    const answer = () => this.ping(node, address, ...options);
    await expect.poll(answer, { timeout: 90_000, interval: 200 }).toContain(`bytes from ${address}:`);
  }

  peer(node, ...words) {
    return this.must(node, ...PEER, ...words);
  }

  /** Starts a receiver of peer.py, runs `send`, and gives what was received. */
  async receive(node, words, send) {
    const receiver = this.start(node, ...PEER, ...words);
    await expect.poll(() => receiver.output.stdout + receiver.output.stderr).toBe('"ready"\n');
    await send();
    const { status, stdout, stderr } = await receiver.finished;
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout.split('\n')[1]);
  }

  /** Sends random bytes over TCP, and expects the same number with the same hash at the other end. */
  async transfer(from, to, address, bytes) {
    let sent;
    const received = await this.receive(to, ['tcp_receive', address], async () => {
      sent = JSON.parse(await this.peer(from, 'tcp_send', address, bytes));
    });
    expect(received).toEqual({ bytes, sha256: sent.sha256 });
  }

  /** Sends the datagrams of peer.py, and gives the first `count` that arrive. */
  datagrams(from, to, address, datagrams, count = datagrams.length) {
    const send = () => this.peer(from, 'udp_send', address, JSON.stringify(datagrams));
    return this.receive(to, ['udp_receive', address, count], send);
  }

  /** Runs `action` while tcpdump listens, and gives the first `count` frames that pass the filter. */
  async watch(node, device, filter, count, action) {
    const file = scratchPath('seen.pcap');
    const options = ['-Z', 'root', '--immediate-mode', '-B', 32768, '-c', count, '-w', file];
    const tcpdump = this.start(node, 'tcpdump', '-i', device, ...options, filter);
    await expect.poll(() => tcpdump.output.stderr).toContain('listening on');
    await action();
    await expect.poll(() => tcpdump.child.exitCode, { message: `${count} of "${filter}"` }).toBe(0);
    return decodePcap(readFileSync(file)).map(({ frame }) => frame);
  }
}

/** A lab that is up for all tests of the enclosing `describe`. */
export function sharedLab(file, link = 'veth') {
  const network = new Network();
  beforeAll(async () => void (await network.up(file, link)));
  afterAll(() => network.box.clear());
  return network;
}
