// `srv6d capture`: captures packets on a device or a lab link.
import { InputError, RunError } from '../../base/errors.js';
import { sidsOf } from '../../lab/run/router-configs.js';
import { loadCap } from '../../ports/optional-packages.js';
import { CapProcess } from '../../ports/pcap/cap-process.js';
import type { TimedFrame } from '../../ports/pcap/frame-records.js';
import { frameDecoder, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { integerOption } from '../number-options.js';
import { plural, type JsonOption } from '../output.js';
import { catchSignals, giveUpOnReaderAtSignal, interruption, unlessInterrupted } from '../process.js';
import { findCaptureDevice, type CaptureDevice } from './capture-device.js';
import {
  jsonOutput,
  pcapFileOutput,
  pcapPipeOutput,
  textOutput,
  type CaptureOutput,
} from './capture-output.js';

interface Options extends KnowledgeOptions, JsonOption {
  readonly count?: string;
  readonly write?: string;
  readonly cSrh?: boolean;
}

/** Checks the options now, and gives a function that begins the output once there is a device to capture on. */
function chooseOutput({ lab, node }: CaptureDevice, options: Options): () => CaptureOutput {
  const { write } = options;
  if (write === '-' && process.stdout.isTTY)
    throw new InputError(
      'pcap output cannot be written to a terminal; pipe it to "wireshark -k -i -", or name a file',
    );
  if (write === '-') return () => pcapPipeOutput(process.stdout);
  if (write !== undefined) return () => pcapFileOutput(write);
  const decode = frameDecoder(options, lab ? sidsOf(lab, node) : []);
  return () => (options.json ? jsonOutput(decode) : textOutput(decode));
}

export default async function capture(where: string, filter: string[], options: Options): Promise<void> {
  const limit = options.count === undefined ? Infinity : integerOption('--count', options.count, 1, 2 ** 32);
  loadCap('capture', 'pipe "tcpdump -U -w -" to "srv6d decode -"');
  const place = await findCaptureDevice(where);
  const beginOutput = chooseOutput(place, options);
  const { signal } = interruption;
  let output: CaptureOutput | undefined;
  let failure: Error | undefined;
  let count = 0;

  const take = async (frames: readonly TimedFrame[]) => {
    if (signal.aborted) return;
    const wanted = frames.slice(0, limit - count);
    count += wanted.length;
    try {
      if (!output) {
        output = beginOutput();
        // No sooner, because opening a named pipe waits for its reader, and Ctrl-C must end that wait.
        catchSignals();
        giveUpOnReaderAtSignal();
        console.error(`srv6d: capturing on ${where}`);
      }
      await output.write(wanted);
    } catch (error) {
      if (error instanceof Error) failure = error;
      interruption.abort();
    }
    if (count >= limit) interruption.abort();
  };
  const cap = new CapProcess({ ...place, filter: filter.join(' ') }, take);
  const deviceLost = await unlessInterrupted(cap.opened.then(() => cap.ended).then(() => true));
  cap.close();
  await output?.end?.();
  if (failure) throw failure;
  console.error(`srv6d: ${plural(count, 'packet')} captured`);
  if (deviceLost) throw new RunError(`${where} went down, or was deleted`);
}
