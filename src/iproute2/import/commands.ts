// Parses an `ip` command into its options, object and verb, and applies it.
import { basename } from 'node:path';
import { describeUnknown } from '../../config/yaml/problems.js';
import { tryParseAddress, type IpVersion } from '../../wire/address.js';
import { applyRoute, OBJECTS } from './ip-objects.js';
import type { Kernel } from './kernel.js';
import { TYPES } from './route.js';
import { expandWord, Words, type Statement } from './words.js';

/** Programs that set-up scripts have, and that change nothing of a router file. */
const HARMLESS = [
  'set',
  'modprobe',
  'ethtool',
  'sleep',
  'ping',
  'ping6',
  'true',
  'exit',
  'printf',
  'tee',
  'grep',
];
const VERBS = [
  'add',
  'change',
  'replace',
  'prepend',
  'append',
  'delete',
  'set',
  'list',
  'show',
  'ls',
  'get',
  'flush',
];
const QUERIES = ['list', 'show', 'ls', 'get'];
const OBJECT_NAMES = Object.keys(OBJECTS) as (keyof typeof OBJECTS)[];

export interface Invocation {
  readonly statement: Statement;
  /** Empty for a listed route. */
  readonly program: string;
  readonly namespace?: string;
  readonly family?: IpVersion;
  readonly words: Words;
}

function isListedRoute(word: string): boolean {
  return ['default', 'to', ...TYPES].includes(word) || tryParseAddress(word.split('/')[0]) !== undefined;
}

/** Takes off sudo, `ip netns exec` and the options of `ip`. */
export function unwrap(statement: Statement): Invocation {
  const words = new Words(statement.words);
  if (isListedRoute(words.peek())) return { statement, program: '', words };
  let namespace: string | undefined;
  let family: IpVersion | undefined;
  for (;;) {
    while (words.accept('sudo', 'doas', 'setsid')) while (words.peek().startsWith('-')) words.take();
    // A file for `ip -batch` leaves out the "ip".
    const program = OBJECT_NAMES.some((name) => name === words.peek())
      ? 'ip'
      : basename(words.take('a command'));
    while (program === 'ip' && words.peek().startsWith('-')) {
      const option = words.take().replace(/^--?/, '');
      const named = expandWord(option, ['family']) ? words.take('a family') : option;
      if (expandWord(option, ['netns'])) namespace = words.take('a namespace');
      else if (expandWord(option, ['batch'])) throw new RangeError('import the batch file itself');
      else if (named === '6' || named === 'inet6') family = 6;
      else if (named === '4' || named === 'inet') family = 4;
    }
    const [object, verb = ''] = words.rest();
    if (program !== 'ip' || !/^net(ns?)?$/.test(object) || !expandWord(verb, ['exec']))
      return { statement, program, namespace, family, words };
    namespace = [words.take(), words.take(), words.take('a namespace')][2];
  }
}

/** What `echo SECRET` or `printf '%s\n' SECRET` prints. */
function outputOf(statement: Statement | undefined): string | undefined {
  const [program, ...args] = statement?.words ?? [];
  if (program === 'echo') return args.filter((word, i) => i > 0 || !/^-[ne]+$/.test(word)).join(' ');
  return program === 'printf' ? args.at(-1)?.replace(args.length === 1 ? /\\n$/ : /^$/, '') : undefined;
}

function applyIp(kernel: Kernel, { statement, words, family }: Invocation): void {
  const word = words.take('an object such as "route"');
  if (['netns', 'tuntap', 'vrf'].includes(word)) return;
  const object = expandWord(word, OBJECT_NAMES);
  if (!object) throw new RangeError(describeUnknown('object', word, OBJECT_NAMES));
  const typed = object === 'sr' ? 'set' : words.done ? 'show' : words.take();
  const verb = typed === 's' && object !== 'link' ? 'show' : expandWord(typed, VERBS);
  if (!verb || (verb === 'set' && object !== 'link' && object !== 'sr'))
    throw new RangeError(describeUnknown('verb', typed, VERBS));
  if (verb === 'flush') return kernel.warn(statement.line, '"flush" is ignored');
  if (QUERIES.includes(verb)) return;
  OBJECTS[object]({ kernel, line: statement.line, verb, words, family, input: outputOf(statement.fedBy) });
}

export function apply(kernel: Kernel, invocation: Invocation): void {
  const { statement, program, words } = invocation;
  const text = words.rest().join(' ');
  if (program === 'ip') return applyIp(kernel, invocation);
  if (program === '') return applyRoute({ kernel, line: statement.line, verb: 'append', words });
  if (program === 'sysctl') kernel.requiresHmac ||= /seg6_require_hmac ?= ?1/.test(text);
  else if (program === 'echo') {
    // As in: echo 100 localsid >> /etc/iproute2/rt_tables
    const [, id, name] = /^(\d+)\s+([a-z][\w-]*)$/i.exec(text) ?? [];
    if (id) kernel.tableNames.set(id, name);
  } else if (!HARMLESS.includes(program)) {
    throw new RangeError(
      `${JSON.stringify(statement.words.join(' ').slice(0, 60))} is neither an ip command nor a route`,
    );
  }
}
