// The soak's books: where every packet of one lab went.
import { CORE_LINKS, pause, ROUTERS, VICTIM } from './soak-lab.js';

/** What the kernels and the routing protocols send to groups and neighbors ends under these, and no stream does. */
const LINK_CHATTER = ['multicast', 'other-host', 'unknown-ethertype'];
/** The two ends of a link are not read at the same moment, so a hello each way may be between them. */
const IN_FLIGHT = 2 * CORE_LINKS.length;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const total = (drops) => sum(Object.values(drops));

export class Ledger {
  faults = [];
  windows = [];
  /** The last readings of the daemons that were killed. */
  dead = [];
  readings = 0;

  constructor(lab) {
    this.lab = lab;
  }

  /** One router's counters, which must add up at any moment. */
  async read(router) {
    const counters = await this.lab.show(router, 'counters');
    const { received, originated, sent, delivered, waiting, drops } = counters;
    if (received + originated !== sent + delivered + waiting + total(drops))
      this.faults.push(`the counters of ${router} do not add up: ${JSON.stringify(counters)}`);
    this.readings++;
    const core = (await this.lab.show(router, 'interfaces')).filter(({ name }) => ROUTERS.includes(name));
    return { drops, unanswered: sum(core.map((link) => link.sent.packets - link.received.packets)) };
  }

  /** Of all daemons so far: the streams' drops by reason, and the frames that one sent and no other received. */
  async totals() {
    const all = [...this.dead, ...(await Promise.all(ROUTERS.map((router) => this.read(router))))];
    const drops = {};
    for (const [reason, count] of all.flatMap((reading) => Object.entries(reading.drops)))
      if (!LINK_CHATTER.includes(reason)) drops[reason] = (drops[reason] ?? 0) + count;
    return { drops, onLinks: sum(all.map(({ unanswered }) => unanswered)) };
  }

  async open() {
    this.first = await this.totals();
    await this.lab.tellHosts('start');
    await this.lab.flowing();
  }

  /**
   * Runs a fault. Packets may be lost from the first that has not arrived before it, up to the last that is sent
   * before the routers have converged.
   */
  async window(kind, fault) {
    const before = await this.totals();
    const from = (await this.lab.tellHosts('count')).map(({ next }) => next).reverse();
    await fault();
    const to = await this.lab.flowing();
    this.windows.push({ kind, from, to, dropped: total((await this.totals()).drops) - total(before.drops) });
  }

  async killVictim() {
    const pid = this.lab.pidOf(VICTIM);
    this.dead.push(await this.read(VICTIM));
    await this.lab.killAndRestart(pid);
  }

  async close() {
    const { lab, faults, windows, first } = this;
    await lab.tellHosts('stop');
    await pause(1000);
    const last = await this.totals();
    const hosts = await lab.tellHosts('count');
    const missing = (await lab.tellHosts('missing')).reverse();
    const [sent, delivered, duplicates] = ['sent', 'delivered', 'duplicates'].map((key) =>
      sum(hosts.map((counts) => counts[key])),
    );
    const kinds = {};
    for (const [i, { kind, from, to, dropped }] of windows.entries()) {
      // Taken out, so that no two windows claim the same packet.
      const isInside = (number, stream) => number >= from[stream] && number < to[stream];
      const lost = sum(missing.map((numbers, stream) => numbers.filter((n) => isInside(n, stream)).length));
      missing.forEach((numbers, stream) => (missing[stream] = numbers.filter((n) => !isInside(n, stream))));
      if (dropped > lost)
        faults.push(`window ${i} (${kind}) has ${dropped} drops, and only ${lost} are missing`);
      const row = (kinds[kind] ??= { count: 0, dropped: 0, vanished: 0 });
      row.count++;
      row.dropped += dropped;
      row.vanished += lost - dropped;
    }
    const [dropped, vanished] = ['dropped', 'vanished'].map((key) =>
      sum(Object.values(kinds).map((row) => row[key])),
    );
    const outside = sent - delivered - dropped - vanished;
    const droppedOutside = total(last.drops) - total(first.drops) - dropped;
    const onLinks = last.onLinks - first.onLinks;
    if (outside !== 0)
      faults.push(`${outside} packets were lost outside the windows, such as ${missing.flat()[0]}`);
    if (droppedOutside !== 0) faults.push(`${droppedOutside} drops were counted outside the windows`);
    if (duplicates > 0) faults.push(`${duplicates} packets arrived twice`);
    if (vanished > onLinks + IN_FLIGHT)
      faults.push(`${vanished} packets have no counted drop, and the links lost only ${onLinks} frames`);
    const { readings } = this;
    return {
      sent,
      delivered,
      dropped,
      vanished,
      outside,
      onLinks,
      drops: last.drops,
      kinds,
      readings,
      faults,
    };
  }
}
