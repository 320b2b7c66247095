// `srv6d replay`: feeds capture files to a router.
import { InputError } from '../../base/errors.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { createLogger } from '../../router/daemon/log.js';
import { replay as replayCaptures } from '../../router/replay/replay.js';
import { loadRouter } from '../load-router.js';
import { formatTable, formatTrace, plural, print, printJson, type JsonOption } from '../output.js';
import { catchSignals } from '../process.js';
import { eraseProgress } from '../progress.js';

interface Options extends JsonOption {
  readonly in: readonly string[];
  readonly out: string;
  readonly trace?: boolean;
}

function parseInput(text: string): { iface: string; file: string } {
  const [, iface, file] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!file) throw new InputError(`--in takes IFACE=FILE, as in --in west=${text.replace(/=/g, '')}`);
  return { iface, file };
}

export default async function replay(file: string, options: Options): Promise<void> {
  const config = loadRouter(file);
  const log = createLogger();
  const trace: PacketTrace[] = [];
  const warnings: string[] = [];
  let count = 0;
  const onTrace = (packet: PacketTrace) =>
    options.json ? trace.push(packet) : print(formatTrace(`packet ${++count}, on ${packet.ingress}`, packet));
  const result = await replayCaptures(config, {
    inputs: options.in.map(parseInput),
    out: options.out,
    signal: catchSignals(),
    onTrace: options.trace ? onTrace : undefined,
    onWarning(message) {
      warnings.push(message);
      eraseProgress();
      log.warn(message);
    },
  });
  if (options.json) return printJson({ ...result, warnings, ...(options.trace && { trace }) });
  if (options.trace) print();
  const rows = result.interfaces.map(({ name, received, sent, dropped }) => [
    name,
    received.packets,
    sent.packets,
    dropped,
    result.files[name],
  ]);
  print(formatTable(['interface', 'in', 'out', 'dropped', 'file'], rows));
  for (const { reason, packets, meaning } of result.drops)
    print(`${plural(packets, 'packet')} dropped (${reason}): ${meaning}`);
}
