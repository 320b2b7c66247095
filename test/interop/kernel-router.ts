// A lab of one Linux router, whose links a test sends frames on and listens to.
import { expect, vi } from 'vitest';
import { DeviceSet } from '../../src/ports/device-set.js';
import { MAIN, scratchFile } from '../support/cli.js';
import { ipv6, udp } from '../support/packets.js';
import { arriving, LINKS, NEAR } from '../support/replay.js';

const NAMES = Object.keys(LINKS);
/** Fewer than any queue on the way holds. */
const BATCH = 40;
const FENCE = 'the end of a batch';
const fencePrefix = (iface) => `2001:db8:fe${NAMES.indexOf(iface)}::`;

/** In each table, a route to each link. */
const FENCE_ROUTES = ['main', 'red'].flatMap((table) =>
  NAMES.map((dev) => ({ prefix: `${fencePrefix(dev)}/48`, table, via: LINKS[dev].peer[6], dev })),
);

export class KernelRouter {
  heard = [];
  devices = undefined;
  /** The router file that the kernel's commands were made from. */
  file = undefined;

  constructor(private box) {}

  /** Takes a file from `testRouter`. The hosts around the router do not have the MACs that it sends to, and stay silent. */
  async start(router) {
    const { name, routes, ...keys } = router;
    const lab = {
      access: false,
      nodes: {
        [name]: { ...keys, kind: 'linux', srv6: false, routes: [...routes, ...FENCE_ROUTES] },
        ...Object.fromEntries(NAMES.map((host) => [host, 'host'])),
      },
      links: NAMES.map((host) => `${name}-${host}`),
    };
    const path = scratchFile('kernel.json', JSON.stringify(lab));
    this.file = (await this.box.json('check', path)).nodes[name];
    await this.box.json('lab', 'up', path, '--name', this.box.name);
    const unlimited = ['net.ipv4.icmp_ratemask=0', 'net.ipv6.icmp.ratemask=255'];
    await this.box.must(process.execPath, MAIN, 'lab', 'exec', name, 'sysctl', '-w', ...unlimited);

    const netns = (host) => `/var/run/netns/${this.box.name}-${host}`;
    this.devices = new DeviceSet(
      NAMES.map((host) => ({ driver: 'packet', device: name, netns: netns(host) })),
    );
    const copy = (start, end) => Buffer.from(this.devices.pool.bytes.subarray(start, end));
    this.devices.attach(
      NAMES.map((iface) => ({
        receive: (start, end) => this.heard.push({ iface, frame: copy(start, end) }),
      })),
    );
    // A link carries frames a moment after it is up.
    for (const iface of ['west', 'ce'])
      await vi.waitFor(() => this.exchange(iface, [], 500), { timeout: 30_000 });
  }

  /** Sends `{ iface, frame }` records, and gives the unicast frames that the kernel sent. */
  async run(arrivals) {
    const sent = [];
    for (const iface of NAMES) {
      const own = arrivals.filter((one) => one.iface === iface);
      while (own.length > 0) sent.push(...(await this.exchange(iface, own.splice(0, BATCH))));
    }
    return sent;
  }

  /** The kernel keeps the order of a link's frames. So once a last one has come out on each link, all have. */
  async exchange(iface, arrivals, timeout = 30_000) {
    const fences = NAMES.map((to) =>
      arriving(iface, [ipv6({ src: NEAR[6], dst: `${fencePrefix(to)}1` }), udp(), FENCE]),
    );
    const { pool, ports } = this.devices;
    this.heard = [];
    // A packet that the kernel takes out of a tunnel is queued again, behind the first fences. The second ones follow it.
    for (const frames of [[...arrivals, ...fences], fences]) {
      const from = this.heard.length;
      for (const { frame } of frames) {
        const start = pool.store(frame);
        ports[NAMES.indexOf(iface)].send(start, start + frame.length);
      }
      this.devices.flush();
      const fenced = () =>
        new Set(this.heard.slice(from).flatMap((one) => (one.frame.includes(FENCE) ? [one.iface] : [])));
      await vi.waitFor(() => expect(fenced().size).toBe(NAMES.length), { timeout, interval: 5 });
    }
    const isOwnTalk = (frame) => frame[0] & 1 || frame.includes(FENCE);
    return this.heard.filter(({ frame }) => !isOwnTalk(frame));
  }

  close() {
    this.devices?.close();
  }
}
