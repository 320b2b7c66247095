// `srv6d traceroute`: lists the hops to a SID or an address.
import { integerOption } from '../number-options.js';
import { print, printJson } from '../output.js';
import { catchSignals, Exit, unlessInterrupted } from '../process.js';
import { describeFailure, formatTime, remainingLines, type Answer, type ProbeRoute } from './answer.js';
import { ProbeSession, type ProbeOptions } from './session.js';

const MAX_QUERIES = 10;

interface Options extends ProbeOptions {
  readonly firstHop: string;
  readonly maxHops: string;
  readonly queries: string;
}

interface Hop {
  readonly hop: number;
  readonly probes: readonly Answer[];
}

/** A first segment that is the sending router's own uses up a hop before the probe has left. */
const expiredAtHome = ({ reason }: Answer): boolean => reason === 'hop-limit';

const isReply = ({ result }: Answer): boolean => result === 'echo-reply';

const endsThePath = (answer: Answer): boolean =>
  answer.result !== 'time-exceeded' && answer.result !== 'timeout' && !expiredAtHome(answer);

/** The probes that met the same fate share a line. With equal-cost paths a hop may have several. */
function hopText({ hop, probes }: Hop, route: ProbeRoute): string {
  const groups = new Map<string, Answer[]>();
  for (const answer of probes.filter(({ result }) => result !== 'timeout')) {
    const key = [answer.from, answer.result, ...remainingLines(answer, route)].join();
    groups.set(key, [...(groups.get(key) ?? []), answer]);
  }
  const lost = probes.filter(({ result }) => result === 'timeout').map(() => '*');
  const lines = [...groups.values()].flatMap((group, i) => {
    const [first] = group;
    const words = [
      expiredAtHome(first) ? 'this router' : first.from,
      ...group.map(({ ms }) => ms !== undefined && formatTime(ms)),
      ...(i === 0 ? lost : []),
      endsThePath(first) && !isReply(first) && describeFailure(first),
    ];
    return [words.filter(Boolean).join('  '), ...remainingLines(first, route).map((line) => `  ${line}`)];
  });
  return `${String(hop).padStart(2)}  ${lines.length > 0 ? lines.join('\n    ') : lost.join('  ')}`;
}

export default async function traceroute(target: string | undefined, options: Options): Promise<void> {
  const maxHops = integerOption('--max-hops', options.maxHops, 1, 255);
  const firstHop = integerOption('--first-hop', options.firstHop, 1, maxHops);
  const queries = integerOption('--queries', options.queries, 1, MAX_QUERIES);
  const session = await ProbeSession.open(target, options);
  catchSignals();
  const hops: Hop[] = [];
  if (!options.json) print(session.heading('traceroute to', `at most ${maxHops} hops`));
  try {
    for (let hop = firstHop; hop <= maxHops; hop++) {
      const probes = await unlessInterrupted(
        Promise.all(Array.from({ length: queries }, () => session.probe(hop))),
      );
      if (!probes) break;
      hops.push({ hop, probes });
      if (!options.json) print(hopText({ hop, probes }, session.route));
      if (probes.some(endsThePath)) break;
    }
  } finally {
    session.close();
  }
  const reached = hops.some(({ probes }) => probes.some(isReply));
  if (options.json) printJson({ ...session.route, reached, hops });
  if (!reached) process.exitCode = Exit.Failed;
}
