// Random lists go through the compressor and the engine, and each packet must visit just the intended SIDs.
/** @module-tag slow */
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { MemoryRouter, parseRouter } from '../../src/index.js';
import { build } from '../support/packets.js';
import { seeded } from '../support/random.js';
import { arriving, datagram, LINKS, pool, testRouter } from '../support/replay.js';
import { describeList, destinationOf, KEYS, loadLists } from './headend.js';
import { ESIS, keysOf, randomDomain, randomList, REPLACE } from './world.js';

const [DOMAINS, LISTS] = [50, 260];

/** Gives a function that hands a router one frame, and gives those that it sends. */
function start(config) {
  const sent = [];
  const router = new MemoryRouter(config, {
    pool,
    offline: true,
    onFrame: (iface, frame) => sent.push({ iface, frame }),
  });
  return {
    sids: [...router.engine.state.sids.values()],
    pass: (frame) => (router.receive('west', frame), sent.splice(0)),
  };
}

/** One router has all the SIDs. Each sends over a link, so a packet comes by once for each that it visits. */
function endpointsOf(domain) {
  const bindings = { 'End.DX2': { dev: 'wire' }, 'End.DT2M': { bridge: 'lan' } };
  const sites = ESIS.map((esi) => [`site${esi}`, { bridge: 'lan', esi }]);
  const sids = domain.map((sid) => ({
    ...keysOf(sid),
    ...(bindings[sid.behavior] ?? { via: LINKS.east.peer[6] }),
  }));
  return start(
    parseRouter(
      testRouter({ sids, srh: { keys: KEYS }, interfaces: { wire: {}, ...Object.fromEntries(sites) } }),
    ),
  );
}

/** Takes a frame through as many SIDs as the list has, and tells of each step which SIDs counted it. */
function travel(endpoints, first, steps) {
  let sent = first;
  const visits = Array.from({ length: steps }, () => {
    for (const { counter } of endpoints.sids) counter.packets = 0;
    sent = sent.flatMap(({ frame }) => endpoints.pass(frame));
    return endpoints.sids.findIndex(({ counter }) => counter.packets > 0);
  });
  return { visits, sent };
}

/** The packet in a frame, without its hop limit and any SRH, which must be spent. */
function bare(frame) {
  const srh = frame[20] === 43 && frame[57] === 0 ? 8 * (frame[55] + 1) : 0;
  return frame.toString('hex', 22, 54) + frame.toString('hex', 54 + srh);
}

function exitOf({ sids, fe2 }) {
  if (fe2) return `site${ESIS.find((esi) => esi !== fe2)}`;
  return sids.at(-1).behavior === 'End.DX2' ? 'wire' : 'east';
}

/** The HMAC's test of the destination finds CSIDs that lie a multiple of 16 bits behind their block. */
const isSignable = ({ sids }) =>
  sids.every(({ lnfl, lbl, swap }) => lnfl % 16 === 0 && (!swap || (swap.lbl - lbl) % 16 === 0));

test('over 10,000 random lists visit exactly their SIDs, in order', () => {
  const random = seeded(9800);
  const tally = { carried: 0, refused: 0, shortened: 0 };
  for (let round = 0; round < DOMAINS; round++) {
    const domain = randomDomain(random);
    const lists = Array.from({ length: LISTS }, () => {
      const list = randomList(random, domain, random.between(1, random.pick([4, 10, 24])));
      return { ...list, hmac: isSignable(list) && random.chance(0.3) ? KEYS[0].id : undefined };
    });
    const { config, refusals } = loadLists(domain, lists);
    const [headend, endpoints] = [start(config), endpointsOf(domain)];
    for (const [i, message] of refusals) {
      expect(message).toContain('has the replace-csid flavor');
      expect(lists[i].sids.map(({ flavor }) => flavor)).toContain(REPLACE);
      tally.refused++;
    }
    for (const { name, candidates } of config.policies) {
      const i = Number(name.slice(1));
      const list = lists[i];
      const { frame } = arriving('west', build(datagram(6, { dst: destinationOf(i) })), { type: 0x86dd });
      const { visits, sent } = travel(endpoints, headend.pass(frame), list.sids.length);
      const actual = [visits, sent.map((one) => [one.iface, bare(one.frame)])];
      const intended = [list.sids.map((sid) => domain.indexOf(sid)), [[exitOf(list), bare(frame)]]];
      if (!isDeepStrictEqual(actual, intended)) expect(actual, describeList(list)).toEqual(intended);
      tally.carried++;
      tally.shortened += Number(candidates[0].lists[0].entries.length < list.sids.length);
    }
  }
  expect(tally.carried).toBeGreaterThan(10_000);
  expect(tally.shortened).toBeGreaterThan(5000);
  expect(tally.refused).toBeGreaterThan(100);
});
