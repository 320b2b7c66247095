// The process that cap-process.ts starts. Frames from the device go to standard output, and those on
// standard input go to the device. An empty frame says that the device is open.
import { writeSync } from 'node:fs';
import { InputError, messageOf } from '../../base/errors.js';
import { viewOf } from '../../wire/bits.js';
import { ethernetFrame } from '../../wire/capture/link-layer.js';
import { CapturedPacket, LinkType } from '../../wire/capture/pcap.js';
import { ZERO_MAC } from '../../wire/ethernet.js';
import { MAX_FRAME } from '../../wire/frame-pool.js';
import { loadCap } from '../optional-packages.js';
import { BAD_FILTER } from './cap-process.js';
import { buildRecord, recordSplitter } from './frame-records.js';

/** libpcap gives every frame a slot of 64 KiB, so this is room for about 500. */
const KERNEL_BYTES = 32 << 20;
const STDOUT = 1;
const STDERR = 2;

const LINK_TYPES: Partial<Record<string, LinkType>> = {
  ETHERNET: LinkType.Ethernet,
  LINKTYPE_LINUX_SLL: LinkType.Cooked,
  RAW: LinkType.Raw,
};

/** It blocks while the parent is behind. Frames then wait in the kernel's buffer, which is bounded. */
function pass(frame: Buffer): void {
  const record = buildRecord(Math.round((performance.timeOrigin + performance.now()) * 1000), frame);
  try {
    for (let at = 0; at < record.length;) at += writeSync(STDOUT, record, at);
  } catch {
    process.exit();
  }
}

function open(device: string, filter: string, buffer: Buffer) {
  const { Cap } = loadCap('libpcap', 'do without it');
  const cap = new Cap();
  try {
    return { cap, linkName: cap.open(device, filter, KERNEL_BYTES, buffer) };
  } catch (error) {
    // libpcap's words do not say what they are about. If the device opens without the filter, they are about that.
    new Cap().open(device, '', KERNEL_BYTES, buffer);
    throw new InputError(messageOf(error));
  }
}

function serve(device: string, filter: string): void {
  const buffer = Buffer.alloc(MAX_FRAME);
  const { cap, linkName } = open(device, filter, buffer);
  const linkType = LINK_TYPES[linkName];
  if (linkType === undefined) throw new Error(`its link type is not supported (${linkName})`);
  cap.on('packet', (length) => {
    const frame = ethernetFrame(
      device,
      new CapturedPacket(0, linkType, length, viewOf(buffer), 0, length),
      ZERO_MAC,
    );
    if (frame.length > 0) pass(frame);
  });
  pass(Buffer.alloc(0));

  const split = recordSplitter();
  process.stdin.on('close', () => process.exit());
  process.stdin.on('data', (piece: Buffer) => {
    for (const { frame } of split(piece)) {
      try {
        cap.send(frame);
      } catch {
        // A full queue or a link that has just gone down loses the frame, as on any wire.
      }
    }
  });
}

try {
  serve(process.argv[2], process.argv[3]);
} catch (error) {
  writeSync(STDERR, `${messageOf(error).replaceAll('\n', ' ')}\n`);
  process.exit(error instanceof InputError ? BAD_FILTER : 1);
}
