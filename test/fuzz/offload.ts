// Checksums and segmentation that a sender has left undone. An input is a byte for the driver, the GSO type and
// size and the checksum's start and offset as in a virtio-net header, and then the frame.
import { equal, ok } from 'node:assert/strict';
import { finishChecksum, segment } from '../../src/ports/offload/checksum-and-segment.js';
import { finishIfUnfinished, NOT_FOUND } from '../../src/ports/offload/detect-checksum.js';
import { receiveWithInferredOffload } from '../../src/ports/offload/guess-from-frame.js';
import { undoChecksum, widenChecksum } from '../../src/ports/offload/merged-frames.js';
import { viewOf } from '../../src/wire/bits.js';
import { HEADROOM } from '../../src/wire/frame-pool.js';
import { build, bytes, destOptions, filler, ip, raw, srh, tcp, u16, udp, vlan } from '../support/packets.js';
import { FAR, lanFrame, NEAR, toward } from '../support/replay.js';
import { frameSeed, layersOf, mutateFrame, pseudoHeaderSum, TCP, UDP } from './support/layers.js';
import { mutate } from './support/mutate.js';
import { expectSameFrames, MAX_INPUT, slotPair, type Slot } from './support/slot.js';
import type { Target } from './target.js';

const DRIVERS = ['virtio', 'virtio', 'xdp', 'pcap', 'merged'];
const HEADER = 8;
const SCTP = 132;
const CHECKSUM_AT = { [TCP]: 16, [UDP]: 6, [SCTP]: 8 };

const FRONTS = [
  [],
  [vlan({ id: 7 }), vlan({ id: 8 })],
  toward(FAR[6], srh({ list: [FAR[6], NEAR[6]], left: 1 })),
  toward(FAR[6], destOptions(), lanFrame(3, 4)[0]),
  [ip({ src: NEAR[4], dst: FAR[4], options: filler(8) })],
];
const SEEDS = FRONTS.flatMap((front) =>
  [4, 6].flatMap((version) =>
    [tcp({ flags: 0x99 }), udp(), raw({ protocol: SCTP })].flatMap((transport) =>
      [13, 200, 1600].map((size) =>
        frameSeed(
          build(
            lanFrame(1, 2, front, ip({ src: NEAR[version], dst: FAR[version] }), transport, filler(size)),
          ),
        ),
      ),
    ),
  ),
);

/** Leaves the sum of the pseudo-header in the checksum, as Linux does, and gives the header that says so. */
function leaveUnfinished(random, frame: Buffer): Buffer {
  const layer = layersOf(frame).at(-1) ?? { at: 0 };
  const offset = CHECKSUM_AT[layer.protocol] ?? 0;
  if (layer.ip && layer.at + offset + 2 <= frame.length)
    frame.writeUInt16BE(pseudoHeaderSum(viewOf(frame), layer, frame.length - layer.at), layer.at + offset);
  const type = random.chance(0.3) ? 0 : layer.protocol === UDP ? 5 : random.pick([1, 4]);
  return bytes(
    random.below(DRIVERS.length),
    type,
    u16(random.pick([100, 536, 1400])),
    u16(layer.at),
    u16(offset),
  );
}

/** As the ports do it. Gives the frames that the router would get, and whether that is all of them. */
function receive(slot: Slot, input: Buffer) {
  const { pool } = slot;
  const [driver, type] = [DRIVERS[input[0] % DRIVERS.length], input[1]];
  const [size, transport, offset] = [2, 4, 6].map((at) => input.readUInt16BE(at));
  const frames: Buffer[] = [];
  const handler = { receive: (start, end) => void frames.push(Buffer.from(pool.bytes.subarray(start, end))) };
  const taken = slot.with(input.subarray(HEADER), HEADROOM, (start, end) => {
    if (driver === 'pcap') return receiveWithInferredOffload(pool, handler, start, end, Math.max(size, 68));
    if (driver === 'merged') {
      const header = undoChecksum(pool.view, start, end, type);
      return header !== NOT_FOUND && segment(pool, handler, start, end, header, type, size);
    }
    if (driver === 'virtio' && type !== 0) {
      widenChecksum(pool.view, start, end, size);
      return segment(pool, handler, start, end, start + transport, type, size);
    }
    if (driver === 'xdp') finishIfUnfinished(pool.view, start, end);
    else if (!finishChecksum(pool.view, start + transport, offset, end)) return false;
    handler.receive(start, end);
    return true;
  });
  return { driver, frames, taken };
}

/** Several pieces have headers of one length, and behind those the frame's payload, each byte of it once. */
function expectWholePayload(frame: Buffer, pieces: readonly Buffer[]) {
  const headers = (pieces.reduce((sum, { length }) => sum + length, 0) - frame.length) / (pieces.length - 1);
  const payload = Buffer.concat(pieces.map((piece) => piece.subarray(headers)));
  ok(Number.isInteger(headers) && payload.equals(frame.subarray(headers)), 'the pieces are not the payload');
}

export const target: Target<Buffer> = {
  about: 'virtio-net headers, unfinished checksums and the cutting of super-frames',
  counts: { long: 1_000_000, quick: 5000 },
  roundLength: 1000,
  start(random) {
    const slots = slotPair(random);
    return {
      next() {
        const seed = random.pick(SEEDS);
        const frame = random.chance(0.2)
          ? Buffer.from(seed.bytes)
          : mutateFrame(random, seed, random.pick(SEEDS)).subarray(0, MAX_INPUT);
        const header = { bytes: leaveUnfinished(random, frame), items: [] };
        return Buffer.concat([
          Buffer.concat([random.chance(0.3) ? mutate(random, header, header) : header.bytes], HEADER),
          frame,
        ]);
      },
      run(input) {
        const [{ driver, frames, taken }, other] = slots.map((slot) => receive(slot, input));
        expectSameFrames(frames, other.frames, 'the frames depend on stale bytes');
        equal(taken, other.taken);
        if (!taken) return `${driver}: refused`;
        const frame = input.subarray(HEADER);
        if (frames.length > 1) expectWholePayload(frame, frames);
        else equal(frames[0].length, frame.length);
        return `${driver}: ${frames.length > 1 ? 'cut' : frames[0].equals(frame) ? 'unchanged' : 'finished'}`;
      },
    };
  },
};
