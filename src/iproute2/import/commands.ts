// Decides what each statement is: a command to apply, a line to skip with a warning, or an error.
import { basename } from 'node:path';
import { closest, describeUnknown } from '../../config/yaml/problems.js';
import type { Findings } from './findings.js';
import { applyRoute, OBJECTS } from './ip-objects.js';
import {
  changesRouting,
  findRoutingCommand,
  isListedRoute,
  OBJECT_NAMES,
  parseIp,
  QUERIES,
  VERBS,
  type IpCommand,
} from './ip-syntax.js';
import { Kernel } from './kernel.js';
import { followLink } from './links.js';
import { OUTSIDE } from './nodes.js';
import { applySettings, applyTableNames } from './settings.js';
import { describeUnknownValue, isUnknown } from './shell/unknown.js';
import { expandWord, Words, type Statement } from './words.js';
import { mayRunRouting } from './wrappers.js';

/** Programs that nearly every script has, and that are not worth a warning. */
const HARMLESS = /^(modprobe|ethtool|sleep|ping6?|echo|printf|tee|grep|sysctl|net\..*)$/;
/** The objects of `ip` that a router file has nothing of. */
const OTHER_OBJECTS = [
  'addrlabel',
  'fou',
  'help',
  'ila',
  'ioam',
  'l2tp',
  'macsec',
  'maddress',
  'monitor',
  'mptcp',
  'mroute',
  'mrule',
  'netconf',
  'ntable',
  'stats',
  'tcp_metrics',
  'token',
  'tunnel',
  'xfrm',
];

function whySkipped(program: string): string {
  if (program === 'source' || program === '.' || program.endsWith('.sh'))
    return 'import does not read other files; if this one has routing commands, paste them here';
  if (program === 'vtysh')
    return "import does not read FRR's configuration; import the output of ip route for its routes";
  if (/^(ba|da|a|z)?sh$/.test(program)) return 'the commands of this shell cannot be known';
  return `${JSON.stringify(program.slice(0, 40))} is neither an ip command that import uses nor a route`;
}

function applyOther(kernel: Kernel, statement: Statement): void {
  const { line, words, fault, isCaptured } = statement;
  if (fault !== undefined) {
    const pieces = words[0].split(/[\s;&|(){}]+/).filter(Boolean);
    if (findRoutingCommand(pieces) >= 0 || isListedRoute(pieces) || /\bencap seg6/.test(words[0]))
      throw new RangeError(fault);
    return kernel.warn(line, `skipped: ${fault}`);
  }
  const program = basename(words[0] ?? '');
  const looksLikeIp =
    changesRouting(['ip', ...words.slice(1)]) && parseIp(['ip', ...words.slice(1)])?.verb !== undefined;
  if (isUnknown(program) && (looksLikeIp || mayRunRouting(words)))
    throw new RangeError(describeUnknownValue(program));
  if (words.length > 0 && mayRunRouting(words))
    throw new RangeError(
      `it cannot be known where "${program}" runs this ip command; write the command by itself, or after: ip netns exec NAME`,
    );
  if (looksLikeIp && program.length <= 3 && words.some((word) => ['via', 'encap', 'dev'].includes(word)))
    throw new RangeError(describeUnknown('command', program, [], 'ip'));
  applySettings(kernel, statement, program);
  if (!HARMLESS.test(program) && !isCaptured) kernel.warn(line, `skipped: ${whySkipped(program)}`);
}

/** Says whether to apply a command that the script may not run. */
function isDecided(kernel: Kernel, { line, doubt, words }: Statement, verb: string): boolean {
  if (!doubt) return true;
  if (verb === 'delete')
    return kernel.warn(line, `left out: whether this is run depends on line ${doubt.line}`) ?? false;
  if (!changesRouting(words)) return true;
  if (doubt.value !== undefined)
    throw new RangeError(
      `whether this is run depends on line ${doubt.line}, where ${describeUnknownValue(doubt.value)}`,
    );
  kernel.warn(line, `assumed to be run, although that depends on line ${doubt.line}`);
  return true;
}

function applyIp(kernel: Kernel, statement: Statement, ip: IpCommand): void {
  const { line, words, input } = statement;
  const { object, verb, typed, family } = ip;
  if (ip.isBatch) throw new RangeError('import the batch file itself');
  if (isUnknown(typed.object)) throw new RangeError(describeUnknownValue(typed.object));
  if (!object) {
    if (['', 'netns', 'tuntap', 'vrf'].includes(typed.object)) return;
    if (typed.object === 'nexthop' && !QUERIES.includes(verb ?? ''))
      throw new RangeError(
        'nexthop objects are not supported; write the next hop in the route, or import the output of ip route',
      );
    if (
      expandWord(typed.object, [...OTHER_OBJECTS, 'nexthop']) ||
      !((verb && verb !== 'show') || closest(typed.object, OBJECT_NAMES))
    )
      return kernel.warn(line, `skipped: a router file has nothing of "ip ${typed.object.slice(0, 40)}"`);
    throw new RangeError(describeUnknown('object', typed.object, OBJECT_NAMES));
  }
  if (QUERIES.includes(verb ?? '')) return;
  if (verb === 'flush') return kernel.warn(line, '"flush" is ignored');
  const unknown = words.slice(1).find(isUnknown);
  if (unknown !== undefined) {
    if (changesRouting(words) && verb !== 'delete') throw new RangeError(describeUnknownValue(unknown));
    return kernel.warn(line, `skipped: ${describeUnknownValue(unknown)}`);
  }
  if (!verb || (verb === 'set' && object !== 'link' && object !== 'sr'))
    throw new RangeError(describeUnknown('verb', typed.verb, VERBS));
  if (isDecided(kernel, statement, verb))
    OBJECTS[object]({ kernel, line, verb, words: new Words(ip.args), family, input });
}

function apply(kernel: Kernel, statement: Statement): void {
  const { line, words, listing } = statement;
  const ip = statement.fault === undefined ? parseIp(words) : undefined;
  if (ip) return applyIp(kernel, statement, ip);
  if (!listing) return applyOther(kernel, statement);
  const unknown = [...words, ...listing.implied].find(isUnknown);
  if (unknown !== undefined) throw new RangeError(describeUnknownValue(unknown));
  applyRoute({ kernel, line, verb: 'append', words: new Words(words), listing });
}

/** The state of one node's kernel after all the statements. */
export function applyAll(
  statements: readonly Statement[],
  node: string | undefined,
  findings: Findings,
): Kernel {
  const kernel = new Kernel(findings);
  const kernels = new Map([[node, kernel]]);
  const kernelOf = (name: string | undefined) => {
    const found = kernels.get(name) ?? new Kernel();
    kernels.set(name, found);
    return found;
  };
  for (const statement of statements) {
    const { line, words, namespace, listing } = statement;
    const ip = parseIp(words);
    applyTableNames(kernel, statement);
    findings.attempt(line, () => {
      const isOwn = namespace === node || (namespace === undefined && listing !== undefined);
      if (namespace !== undefined && isUnknown(namespace)) {
        if (changesRouting(words) && ip?.verb !== 'delete')
          throw new RangeError(describeUnknownValue(namespace));
        kernel.warn(line, `skipped: ${describeUnknownValue(namespace)}`);
      } else if (isOwn) apply(kernel, statement);
      // A line that is not understood may be about any node.
      else if (namespace === undefined && !ip) applyOther(new Kernel(findings), statement);
      else if (namespace === undefined && changesRouting(words) && ip?.object !== 'link')
        kernel.warn(
          line,
          `left out: this is not in the namespace ${node}; to import what is outside, use --netns ${OUTSIDE}`,
        );
      if (ip?.object === 'link' && (ip.verb === 'add' || ip.verb === 'set') && !words.some(isUnknown))
        followLink(ip, line, kernelOf(namespace), kernelOf, namespace !== node);
    });
  }
  return kernel;
}
