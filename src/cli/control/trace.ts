// `srv6d trace`: prints how a running router processes matching packets.
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { MAX_TRACE_TIME } from '../../router/control/trace-request.js';
import type { TraceResult } from '../../router/control/tracer.js';
import { durationOption } from '../number-options.js';
import { formatTrace, JsonList, plural, print, printAll, printNote } from '../output.js';
import { catchSignals, Exit } from '../process.js';
import { callRouter, type ControlOptions } from './client.js';

/** The options that are not named here are the filter. */
interface Options extends ControlOptions {
  readonly count: string;
  readonly timeout?: string;
}

export default async function trace(router: string | undefined, options: Options): Promise<void> {
  const { json, socket, timeout, ...filter } = options;
  const params = { ...filter, timeout: timeout && durationOption('--timeout', timeout, MAX_TRACE_TIME) };
  const list = json ? new JsonList() : undefined;
  const signal = catchSignals();
  let [listening, number] = [false, 0];
  const onEvent = (event: string, data: unknown) => {
    if (!listening) printNote(`waiting for ${plural(Number(options.count), 'packet')}`);
    listening = true;
    if (event !== 'packet') return;
    const packet = data as PacketTrace;
    const heading = `${++number}  ${packet.router}, ${packet.ingress ? `in on ${packet.ingress}` : 'locally originated'}`;
    if (list) void printAll(list.item(packet));
    else print(formatTrace(`${heading}: ${packet.verdict}`, packet));
  };
  try {
    const { missed } = (await callRouter(router, { socket }, 'trace', params, {
      signal,
      onEvent,
    })) as TraceResult;
    if (missed > 0) printNote(`${plural(missed, 'packet')} came faster than they could be printed`);
    if (number > 0) return;
    printNote('no packet matched');
    process.exitCode = Exit.Failed;
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    if (list && listening) await printAll(list.end());
  }
}
