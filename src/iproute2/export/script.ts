// Commands for a POSIX shell, and what they could not express.
import { formatPath, type Path } from '../../config/yaml/problems.js';
import { versionOf, type Address } from '../../wire/address.js';

export interface Shortfall {
  /** `omitted`: no command stands for it. `differs`: Linux does something close. */
  readonly kind: 'omitted' | 'differs';
  /** Its place in the router file. */
  readonly path: Path;
  readonly item: string;
  readonly reason: string;
}

export interface Iproute2Export {
  /** One shell command each, to be run in order, as root, where the interfaces exist. */
  readonly commands: readonly string[];
  readonly shortfalls: readonly Shortfall[];
}

export class Script implements Iproute2Export {
  readonly commands: string[] = [];
  readonly shortfalls: Shortfall[] = [];

  ip(...words: (string | false | undefined)[]): void {
    this.commands.push(['ip', ...words.filter(Boolean)].join(' '));
  }

  /** A name with a dot in it needs the form with slashes. */
  sysctl(parts: readonly string[], value: number): void {
    this.commands.push(
      `sysctl -qw ${parts.join(parts.some((part) => part.includes('.')) ? '/' : '.')}=${value}`,
    );
  }

  omit(path: Path, reason: string, item = formatPath(path)): undefined {
    this.shortfalls.push({ kind: 'omitted', path, item, reason });
    return undefined;
  }

  differ(path: Path, reason: string, item = formatPath(path)): void {
    this.shortfalls.push({ kind: 'differs', path, item, reason });
  }
}

export function familyOf(address: Address): '-4' | '-6' {
  return `-${versionOf(address)}`;
}

export function quote(word: string): string {
  return /^[\w.,:/@%+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function describeShortfall({ kind, item, reason }: Shortfall): string {
  return `${kind === 'omitted' ? 'left out' : 'differs'}: ${item}: ${reason}`;
}

export function formatScript({ commands, shortfalls }: Iproute2Export): string {
  const notes = shortfalls.map((shortfall) => `# ${describeShortfall(shortfall)}`);
  return ['#!/bin/sh', ...notes, 'set -e', ...commands, ''].join('\n');
}

/**
 * The same commands with few processes, which are slow to start in an emulated machine. A batch has no
 * option for the family: a route shows its own, and a rule, which may not, stays a command by itself.
 */
export function batched(commands: readonly string[]): string {
  const lines = commands.map((command) =>
    command.replace(/^ip (?:-[46] (?=route ))?(?!-)(.*)/, "ip -batch - <<'.'\n$1\n.").concat('\n'),
  );
  return `set -e\n${lines.join('')}`
    .replaceAll("\n.\nip -batch - <<'.'\n", '\n')
    .replace(/(?<=^sysctl .*)\nsysctl -qw/gm, '');
}
