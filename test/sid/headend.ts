// Loads many segment lists into one headend, and sorts out those that it refuses.
import { ConfigError, parseRouter } from '../../src/index.js';
import { addressText } from '../support/packets.js';
import { testRouter } from '../support/replay.js';
import { keysOf, typed } from './world.js';

/** The destination that is steered into a list. */
export const destinationOf = (i) => `3fff::${i}`;

export const KEYS = [{ id: 1, secret: 'a secret' }];

/** Gives the `config`, in which list `i` is policy `p${i}`, and for each refused list the message. */
export function loadLists(domain, lists) {
  const known = domain.filter(({ unknown }) => !unknown).map(keysOf);
  const policies = lists.map((list) => ({
    mode: list.mode,
    hmac: list.hmac,
    segments: list.sids.map((sid) => addressText(typed(sid, list))),
  }));
  const load = (numbers) =>
    parseRouter(
      testRouter({
        srh: { keys: KEYS },
        'remote-sids': known,
        policies: Object.fromEntries(numbers.map((i) => [`p${i}`, policies[i]])),
        routes: numbers.map((i) => ({ prefix: `${destinationOf(i)}/128`, policy: `p${i}` })),
      }),
    );
  const refusals = new Map();
  try {
    return { config: load([...lists.keys()]), refusals };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    for (const { key, message } of error.findings)
      refusals.set(Number(/^policies\.p(\d+)/.exec(key)?.[1]), message);
  }
  return { config: load([...lists.keys()].filter((i) => !refusals.has(i))), refusals };
}

export const describeList = (list) =>
  JSON.stringify({ ...list, sids: list.sids.map((sid) => ({ ...keysOf(sid), unknown: sid.unknown })) });
