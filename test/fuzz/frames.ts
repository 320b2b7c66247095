// Frames through the data plane. An input is a byte for the port, and then the frame.
import { equal, ok } from 'node:assert/strict';
import { parseRouter } from '../../src/index.js';
import { TOPICS } from '../../src/router/show.js';
import { puntKindOf } from '../../src/router/workers/punt-limiter.js';
import { HEADROOM } from '../../src/wire/frame-pool.js';
import { checksum } from '../support/packets.js';
import { frameSeed, IPV4, IPV6, layersOf, mutateFrame } from './support/layers.js';
import { ROUTERS } from './support/routers.js';
import { MAX_INPUT } from './support/slot.js';
import { anySeed, LAN_TRAFFIC } from './support/traffic.js';
import { onPort, Twins } from './support/twins.js';
import type { Target } from './target.js';

const CONFIGS = ROUTERS.map((file) => parseRouter(file));
/** These, and the VLANs, carry frames as they came. */
const CIRCUITS = ['ac', 'site'];
const VLAN = 0x8100;
/** ND is sent whole, even on a link that is too narrow for IPv6. */
const ND_LENGTH = 72;
const MAX_FOUND = 256;

/** What the router has routed is a whole IP packet that fits its link. */
function expectWellFormed(frame: Buffer, { name, mtu }) {
  if (CIRCUITS.includes(name) || frame.readUInt16BE(12) === VLAN) return;
  const [link, ip] = layersOf(frame);
  const packet = frame.subarray(link.length);
  ok(packet.length <= Math.max(mtu, ND_LENGTH), `${packet.length} bytes were sent on ${name}`);
  if (ip?.protocol === IPV6)
    equal(packet.readUInt16BE(4) + 40, packet.length, 'a wrong IPv6 length was sent');
  if (ip?.protocol !== IPV4) return;
  equal(packet.readUInt16BE(2), packet.length, 'a wrong IPv4 length was sent');
  equal(checksum(packet.subarray(0, ip.length)), 0, 'a wrong IPv4 checksum was sent');
}

export const target: Target<Buffer> = {
  about: 'frames through the data plane, on the express and the general path',
  counts: { long: 10_000_000, quick: 20_000 },
  roundLength: 2000,
  start(random) {
    const offline = random.chance(0.1);
    const announce = random.chance(0.5);
    // A traced frame never takes the express path.
    const traced = random.chance(0.6) ? [false, false] : [random.chance(0.1), true];
    const twins = new Twins(
      random,
      random.pick(CONFIGS),
      ...traced.map((own) => ({ offline, announce, traced: own })),
    );
    const { ports } = twins.all[0];
    equal(ports[0].name, 'west', 'the seeds would end at the check of their MAC');
    // As in a worker thread.
    if (random.chance(0.1))
      for (const twin of twins.all)
        twin.router.engine.threads.onPunt = (iface, frame) => {
          puntKindOf(frame);
          if (!twin.ports.includes(iface)) twin.handedOn++;
        };
    /** Mutants that got through are mutated further. */
    const found = [];
    const settle = () => {
      const sent = twins.settle();
      for (const output of sent) expectWellFormed(output.subarray(1), ports[output[0]]);
      return sent;
    };
    return {
      next() {
        const port = random.chance(0.85) ? 0 : random.below(ports.length);
        const { circuit, mac } = ports[port];
        const seed = circuit
          ? random.pick(LAN_TRAFFIC)
          : found.length > 0 && random.chance(0.3)
            ? random.pick(found)
            : anySeed(random);
        const frame = random.chance(0.03) ? seed.bytes : mutateFrame(random, seed, anySeed(random));
        const input = onPort(port, frame.subarray(0, MAX_INPUT));
        if (port !== 0 && !circuit && input.length > 6) {
          input.writeInt32BE(mac.high, 1);
          input.writeUInt16BE(mac.low, 5);
        }
        return input;
      },
      run(input) {
        if (random.chance(0.02)) twins.wait(random.pick([1, 100, 1000, 1000, 61_000]));
        if (random.chance(0.003)) twins.setLink(random.between(1, ports.length - 1), random.chance(0.7));
        settle();
        const { totals } = twins.router.engine;
        const made = totals.originated;
        const verdict = twins.receive(input, random.chance(0.8) ? HEADROOM : random.below(HEADROOM));
        const sent = settle();
        ok(
          verdict !== 'sent' || sent.length > 0 || totals.originated > made,
          'it counts as sent, and nothing left',
        );
        if (verdict === 'sent' && input[0] === 0 && input.length < 2000 && random.chance(0.2))
          found[Math.min(found.length, random.below(MAX_FOUND))] = frameSeed(input.subarray(1));
        return verdict;
      },
      end() {
        twins.wait(10_000);
        settle();
        equal(twins.show('counters').waiting, 0, 'packets still wait for a neighbor');
        for (const topic of TOPICS) twins.show(topic);
      },
    };
  },
};
