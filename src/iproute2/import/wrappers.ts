// Takes off the programs that only run another one, such as sudo and `docker exec`, and notes where they run it.
import { basename } from 'node:path';
import { findRoutingCommand, OBJECT_NAMES, parseIp, VERBS } from './ip-syntax.js';
import { fromNetTools } from './net-tools.js';
import { isUnknown, labelOf } from './shell/unknown.js';
import { expandWord } from './words.js';

export interface Unwrapped {
  readonly words: string[];
  /** A network namespace, a container or a host: one node of the network. */
  readonly namespace?: string;
}

const MAX_WRAPPERS = 16;
/** Each with its options that take a value. */
const TRANSPARENT = new Map(
  Object.entries({
    sudo: /^-[ugpCDhRT]$/,
    doas: /^-[uC]$/,
    env: /^-[uC]$/,
    nice: /^-n$/,
    timeout: /^-[sk]$/,
    ...Object.fromEntries(
      ['setsid', 'nohup', 'exec', 'time', 'busybox', 'command'].map((name) => [name, /^$/]),
    ),
  }),
);
const EXEC_OPTIONS = /^(-[euwncf]|--(env|env-file|user|workdir|namespace|container|context|index))$/;
const SSH_OPTIONS = /^-[bcDEeFIiJLlmOopRSWw]$/;
/** These print or search for a command, or have an `ip` command of their own. */
const QUOTING = /^(echo|printf|e?grep|logger|man|watch|vppctl|vtysh)$|log|print|info|warn|debug|die|error/i;

/** The words after the options. */
function operands(args: readonly string[], takesValue: RegExp): string[] {
  let at = 0;
  while (/^-|^\w+=/.test(args[at] ?? '')) at += takesValue.test(args[at]) ? 2 : 1;
  return args.slice(at);
}

function removeKnown(words: readonly string[]): Unwrapped | undefined {
  const [program, args] = [basename(words[0]), words.slice(1)];
  const options = TRANSPARENT.get(program);
  if (options) {
    const inner = operands(args, options).slice(program === 'timeout' ? 1 : 0);
    return inner.length === 0 || (program === 'command' && /^-[vV]/.test(args[0]))
      ? undefined
      : { words: inner };
  }
  if (/^(docker|podman|nerdctl|docker-compose|lxc|incus|kubectl|kathara)$/.test(program)) {
    const [verb, ...rest] = operands(args.slice(/^(compose|container)$/.test(args[0]) ? 1 : 0), EXEC_OPTIONS);
    const [name, ...inner] = operands(rest, EXEC_OPTIONS);
    return verb === 'exec' && name
      ? { namespace: name.replace(/^\w+\//, ''), words: operands(inner, EXEC_OPTIONS) }
      : undefined;
  }
  if (program === 'ssh') {
    const [host, ...inner] = operands(args, SSH_OPTIONS);
    const shell = inner.length > 0 ? ['sh', '-c', inner.join(' ')] : ['sh'];
    return host ? { namespace: host.replace(/^[^@]*@/, ''), words: shell } : undefined;
  }
  if (program === 'su' && args.includes('-c')) return { words: ['sh', ...args.slice(args.indexOf('-c'))] };
  if (program === 'nsenter') {
    const namespace = args.map((word) => /^(?:--net=|-n)\/.*\/netns\/(.+)/.exec(word)?.[1]).find(Boolean);
    return namespace ? { namespace, words: operands(args, /^-t$/) } : undefined;
  }
  const ip = parseIp(words);
  if (ip && /^net(ns?)?$/.test(ip.typed.object) && expandWord(ip.typed.verb, ['exec']) && ip.args.length > 0)
    return { namespace: ip.args[0], words: ip.args.slice(1) };
  const translated = fromNetTools(program, args);
  if (translated) return { words: translated };
  // A file for `ip -batch` leaves out the "ip".
  const isBatchLine =
    [...OBJECT_NAMES, 'addr', 'neigh'].includes(words[0]) &&
    (args.length === 0 || expandWord(args[0], [...VERBS, 'tunsrc', 'hmac']) !== undefined);
  return isBatchLine ? { words: ['ip', ...words] } : undefined;
}

export class Wrappers {
  private readonly namespaces = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  remove(wrapped: string[]): Unwrapped {
    let [words, namespace]: [string[], string?] = [wrapped];
    for (let i = 0; i < MAX_WRAPPERS && words.length > 0; i++) {
      const inner = removeKnown(words) ?? this.removeUnknown(words);
      if (!inner) break;
      [words, namespace] = [inner.words, inner.namespace ?? namespace];
    }
    const ip = parseIp(words);
    if (ip?.typed.object === 'netns' && ip.verb === 'add') this.namespaces.add(ip.args[0]);
    return { words, namespace: ip?.namespace ?? namespace };
  }

  /** A function or program from another file is believed only if it is clear where it runs the command. */
  private removeUnknown(words: readonly string[]): Unwrapped | undefined {
    if (!mayRunRouting(words)) return undefined;
    const at = words.findIndex((word) => basename(word) === 'ip');
    const name = isUnknown(words[0]) ? labelOf(words[0]) : basename(words[0]);
    const namesNamespace = words[at + 1] === 'netns' || parseIp(words.slice(at))?.namespace !== undefined;
    const namespace = at === 2 && this.namespaces.has(words[1]) ? words[1] : undefined;
    if (!namespace && !(at === 1 && (namesNamespace || /^\$?(run|run_?cmd|exe|try|sudo)$/i.test(name))))
      return undefined;
    this.warn(
      `"${name}" is assumed to run the ip command that follows it${namespace ? ' in the namespace that it is given' : ''}`,
    );
    return { namespace, words: words.slice(at) };
  }
}

/** Whether another program is given a routing command, which it may run. */
export function mayRunRouting(words: readonly string[]): boolean {
  return !parseIp(words) && !QUOTING.test(basename(words[0])) && findRoutingCommand(words) > 0;
}
