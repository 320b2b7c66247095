import assert from 'node:assert/strict';
import { entryRequest } from '../../src/cli/control/edit-entry.js';
import { planPath } from '../../src/cli/probe/session.js';
import { compress, expand, parseRouter } from '../../src/index.js';
import { readTraceRequest } from '../../src/router/control/trace-request.js';
import { catalogFor } from '../../src/tools/segment-lists.js';
import { memoryRouter, unlessRefused } from './support/outcomes.js';
import { fileOf, mutateText, mutateWord } from './support/text.js';
import type { Target } from './target.js';

const NEXT = '--flavor next-csid --structure 48/16/0/64 --block 2001:db8:b::/48';
const REPLACE = '--flavor replace-csid,psp --structure 48/16/16/48';
const LINES = [
  `compress ${NEXT} 2001:db8:b:1200:: 2001:db8:b:1300::,End.LBS,block=2001:db8:c::/48 2001:db8:c:1::,uN,48/16/0/64`,
  `compress ${REPLACE} 2001:db8:b:1:1:: 2001:db8:b:2:1:: 2001:db8:b:3:d46::,none,End.DT46,48/16/16/0`,
  'compress --flavor next-and-replace-csid --structure 32/16/0/80 fc00:0:1:: fc00:0:2:: fc00:1::1,unknown',
  'compress --flavor replace-csid --structure 48/16/0/64 fc00:0:0:1:: fc00:0:0:2:5::,combine=2 fc00:0:0:3::,none',
  `expand ${NEXT} 2001:db8:b:1200:1300:1400:1500:1600 2001:db8:b:1700:1800::`,
  `expand ${REPLACE} 2001:db8:b:1:1:: ::3:1:2:1`,
  `ping ${NEXT} --source 2001:db8:a::1 2001:db8:b:1200::,2001:db8:b:1300:: 2001:db8:a:19::`,
  `ping ${REPLACE} --encap yes --oam yes 2001:db8:b:1:1:: 2001:db8:b:2:1::,none 192.0.2.1`,
  'trace --from 2001:db8::/32 --to 10.0.0.1 --inner ::1 --dev west --protocol udp --verdict no-route --marker 0xcafe',
  'routes 2001:db8:5::/48 via 2001:db8:2::2,2001:db8:2::3 dev east table main',
  'routes 2001:db8:5::/48 nexthops [{via:\u00a0fe80::1,dev:\u00a0east,weight:\u00a02}]',
  'sids fcbb:bb00:1:: behavior uN flavors psp,usd structure 32/16/0/80',
  'policies te segments fcbb:bb00:2::,fcbb:bb00:3:: mode encap.red tag 7',
];
const WORDS = LINES.flatMap((line) => line.split(/[ ,]/));
const ROUTER = memoryRouter(parseRouter(fileOf('test/fixtures/router.yaml')));

const entry = (section) => (words) =>
  ROUTER.change(entryRequest(section, 'add', words[0] ?? '', words.slice(1), true).params);

/** What each command does with its arguments, up to the point at which it would send something. */
const COMMANDS = {
  compress(words, options) {
    const result = compress(words, options);
    assert(result.entries.length > 0 && result.segments.length === words.length);
    return result;
  },
  expand,
  ping: (words, options) =>
    planPath(words.at(-1), { ...options, segments: words.slice(0, -1) }, catalogFor(options)),
  trace: (_, options) => readTraceRequest(options, ['west']),
  routes: entry('routes'),
  sids: entry('sids'),
  policies: entry('policies'),
};

export const target: Target<string> = {
  about:
    'SID lists, addresses, filters and entries on the command line: each is taken, or refused with its cause',
  counts: { long: 100_000, quick: 300 },
  start: (random) => ({
    next() {
      const [command, ...words] = random.pick(LINES).split(' ');
      if (random.chance(0.5)) return `${command} ${mutateText(random, words.join(' '))}`;
      const at = random.below(words.length);
      return [command, ...words.with(at, mutateWord(random, words[at], WORDS))].join(' ');
    },
    run(line) {
      const [command, ...all] = line.split(' ');
      const [words, options] = [[], {}];
      // A damaged option is an argument. Commander would refuse it.
      for (let i = 0; i < all.length; i++) {
        if (!all[i].startsWith('--') || !WORDS.includes(all[i])) words.push(all[i]);
        else options[all[i].slice(2)] = all[i] === '--block' ? [all[++i] ?? ''] : (all[++i] ?? '');
      }
      return `${command} ${unlessRefused(line, () => COMMANDS[command](words, options)) ? 'taken' : 'refused'}`;
    },
  }),
};
