// A lab in the simulation, and what its routers know and do.
import { expect } from 'vitest';
import { parseLab, Simulation } from '../../src/index.js';
import { hopsOf } from '../../src/lab/check/journey.js';
import { formatAddress } from '../../src/wire/address.js';
import { build, echo } from '../support/packets.js';

const MARKER = 'a packet to follow';

export class Network extends Simulation {
  /** Every frame so far, unless a test has emptied the list. */
  frames;

  /** `file` is a lab file, less its `igp`. */
  constructor(igp, file) {
    const [lab, frames] = [parseLab({ igp, ...file }), []];
    super(lab, { onFrame: (from, to, frame) => frames.push({ from, to, frame }) });
    Object.assign(this, { igp, plan: lab, frames });
  }

  /** Converges, and expects every adjacency to be up. */
  settle() {
    expect(this.converge()).toEqual([]);
    return this;
  }

  /** `neighbors`, `database`, `routes` or `counters`. */
  show(router, topic) {
    return this.node(router).show(`${this.igp} ${topic}`);
  }

  counter(router, name) {
    return this.show(router, 'counters').find(({ counter }) => counter === name).value;
  }

  route(router, prefix) {
    return this.show(router, 'routes').find((route) => route.prefix === prefix);
  }

  policy(router, name = 'p') {
    return this.node(router)
      .show('policies')
      .find((policy) => policy.name === name);
  }

  loopback(name, version = 6) {
    const { loopback } = this.plan.nodes.find((node) => node.name === name);
    return loopback.map(formatAddress).find((address) => address.includes(':') === (version === 6));
  }

  hostPrefix(name, version = 6) {
    return `${this.loopback(name, version)}/${version === 6 ? 128 : 32}`;
  }

  /** Sends an echo request between two loopbacks, while no time passes. */
  follow(from, to, { version = 6, flowLabel = 0 } = {}) {
    const { engine } = this.node(from);
    const start = this.frames.length;
    const [src, dst] = [from, to].map((name) => this.loopback(name, version));
    engine.originate(build(...echo({ src, dst, flowLabel, data: MARKER })), engine.main);
    this.run(0);
    const sightings = this.frames
      .slice(start)
      .filter(({ frame }) => frame.includes(MARKER))
      .map((seen) => ({
        frame: seen.frame,
        sender: { node: { name: seen.from }, peer: { node: { name: seen.to } } },
      }));
    const all = hopsOf(sightings);
    const hops = all.filter(({ packet }) => packet === 'echo-request');
    const answered = all.some((hop) => hop.packet === 'echo-reply' && hop.to === from);
    return { hops, path: [from, ...hops.map((hop) => hop.to)], answered };
  }
}
