// Frames through all that reads them for people: `decode`, `capture`, trace filters, a lab's checks and its view.
import { equal } from 'node:assert/strict';
import { frameLines } from '../../src/cli/tools/packet-text.js';
import { matchesArrival } from '../../src/dataplane/trace/filter.js';
import { headersOf } from '../../src/dataplane/trace/stages.js';
import { hopsOf } from '../../src/lab/check/journey.js';
import { PacketPainter } from '../../src/lab/view/pictures.js';
import { decodePacket, describeExpansion } from '../../src/sid/decode.js';
import { expandEntries } from '../../src/sid/expand.js';
import { parsePrefix } from '../../src/wire/address.js';
import { describePacket, dissectFrame, segmentListOf } from '../../src/wire/dissect.js';
import { CATALOGS } from './support/catalogs.js';
import { mutateFrame } from './support/layers.js';
import { MAX_INPUT, slotPair } from './support/slot.js';
import { anySeed } from './support/traffic.js';
import { expectWhole } from './support/words.js';
import type { Target } from './target.js';

const ANYWHERE = parsePrefix('::/0');
const FILTER = { id: 1, from: parsePrefix('2001:db8::/32'), to: ANYWHERE, inner: ANYWHERE, protocol: 17 };
const SENDER = { node: { name: 'a' }, peer: { node: { name: 'b' } } };

/** Each gives plain data. */
const READERS = [
  (frame, packet, catalog, compact) => {
    const decoded = packet && decodePacket(packet, catalog, compact);
    return [decoded, frameLines(frame, decoded)];
  },
  (frame, packet) => [
    packet && describePacket(packet),
    matchesArrival(FILTER, frame, packet),
    hopsOf([{ sender: SENDER, frame }]),
  ],
  (_, packet, catalog) => packet && new PacketPainter(catalog).draw(headersOf(packet), 'b'),
  (_, packet, catalog) => {
    const list = packet && segmentListOf(packet);
    return list?.length > 0 && describeExpansion(expandEntries(list.toReversed().slice(0, 127), catalog));
  },
];

export const target: Target<Buffer> = {
  about: 'frames through decode, expand, trace filters and the pictures of the view',
  counts: { long: 1_000_000, quick: 3000 },
  roundLength: 250,
  start(random) {
    const slots = slotPair(random);
    return {
      next: () => mutateFrame(random, anySeed(random), anySeed(random)).subarray(0, MAX_INPUT),
      run(input) {
        const read = random.pick([READERS[0], random.pick(READERS)]);
        const [catalog, compact] = [
          random.pick(random.pick(CATALOGS)),
          random.pick([undefined, true, false]),
        ];
        const [one, other] = slots.map((slot) =>
          slot.with(input, 0, (start, end) => {
            const frame = slot.pool.bytes.subarray(start, end);
            return JSON.stringify(read(frame, dissectFrame(frame), catalog, compact));
          }),
        );
        equal(one, other, 'the result depends on stale bytes');
        expectWhole(one);
        const packet = dissectFrame(input);
        return !packet ? 'not IP' : packet.routing ? 'with a routing header' : `plain IPv${packet.version}`;
      },
    };
  },
};
