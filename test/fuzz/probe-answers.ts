// ICMP messages as `ping` and `traceroute` hear them. An input is a byte for the IP version, and then the message.
import { equal } from 'node:assert/strict';
import { describeFailure, readAnswer, remainingLines } from '../../src/cli/probe/answer.js';
import { answeredProbe } from '../../src/router/probe/packet.js';
import { bytes } from '../support/packets.js';
import { FAR } from '../support/replay.js';
import { CATALOGS } from './support/catalogs.js';
import { ICMP4, ICMP6, layersOf, mutateFrame } from './support/layers.js';
import { MAX_INPUT, slotPair } from './support/slot.js';
import { anySeed, TRAFFIC } from './support/traffic.js';
import { expectWhole } from './support/words.js';
import type { Target } from './target.js';

const SEEDS = TRAFFIC.flat().flatMap((seed) => {
  const icmp = layersOf(seed.bytes)[2];
  return [ICMP4, ICMP6].includes(icmp?.protocol) ? { ...seed, icmp } : [];
});
/** Those that are about a probe get further, and so come more often. */
const GROUPS = [SEEDS, SEEDS.filter((seed) => seed.bytes.includes('are you there?'))];

export const target: Target<Buffer> = {
  about: 'ICMP answers to ping and traceroute',
  counts: { long: 1_000_000, quick: 3000 },
  roundLength: 1000,
  start(random) {
    const slots = slotPair(random);
    return {
      next() {
        const seed = random.pick(random.pick(GROUPS));
        const frame = mutateFrame(random, seed, anySeed(random));
        return bytes(seed.icmp.protocol === ICMP6 ? 6 : 4, frame.subarray(seed.icmp.at, MAX_INPUT));
      },
      run(input) {
        const [version, message] = [input[0], input.subarray(1)];
        const [id, other] = slots.map((slot) =>
          slot.with(message, 0, (start, end) => answeredProbe(version, slot.pool.bytes.subarray(start, end))),
        );
        equal(id, other, 'the result depends on stale bytes');
        if (id === undefined) return 'about no probe';
        const heard = {
          kind: 'answer',
          from: FAR[version],
          message: message.toString('base64'),
          ms: 1,
        } as const;
        const answer = readAnswer(heard, random.pick(random.pick(CATALOGS)));
        const route = { target: FAR[version], segments: [], entries: [] };
        const text = [describeFailure(answer), ...remainingLines(answer, route)].join('\n');
        expectWhole(text);
        return answer.result.replace(/\d+$/, 'N');
      },
    };
  },
};
