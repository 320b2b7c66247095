// The variables of a script, with the scopes of its functions.
import { isUnknown, unknown } from './unknown.js';

/** The elements by index or key. A plain variable is an array with the element 0. */
export type Value = Map<string, string>;

export const scalar = (text: string): Value => new Map([['0', text]]);

/** `ip` changes nothing unless root runs it. */
const AS_ROOT = { UID: '0', EUID: '0', USER: 'root', IFS: ' \t\n' };

export class Variables {
  /** `$1` and so on. Those of the script itself are not known unless they were given. */
  arguments: string[] | undefined;
  /** Grows with every change, which shows whether a loop makes progress. */
  changes = 0;
  /** `$?` */
  status = '0';
  readonly associative = new Set<string>();
  private readonly scopes = [new Map<string, Value>()];
  /** For each `tentatively` under way, what its assignments replaced. */
  private readonly journals: Map<Map<string, Value>, Map<string, Value | undefined>>[] = [];

  constructor(private readonly given: ReadonlyMap<string, string>) {
    for (const [name, text] of [...Object.entries(AS_ROOT), ...given]) this.scopes[0].set(name, scalar(text));
    for (let i = 1; given.has(String(i)); i++) (this.arguments ??= []).push(given.get(String(i)) ?? '');
  }

  get inFunction(): boolean {
    return this.scopes.length > 1;
  }

  private scopeOf(name: string): Map<string, Value> {
    return this.scopes.findLast((scope) => scope.has(name)) ?? this.scopes[0];
  }

  get(name: string): Value | undefined {
    return this.scopeOf(name).get(name);
  }

  /** What the user gave for the variable replaces a value that cannot be known. Gives the result. */
  set(name: string, value: Value): Value {
    const [scope, journal, given] = [this.scopeOf(name), this.journals.at(-1), this.given.get(name)];
    const replaced = journal?.get(scope) ?? new Map<string, Value | undefined>();
    if (!replaced.has(name)) replaced.set(name, scope.get(name));
    journal?.set(scope, replaced);
    if (given !== undefined && isUnknown(value.get('0') ?? '')) value = scalar(given);
    if (value.size > 1 || scope.get(name)?.get('0') !== value.get('0')) this.changes++;
    scope.set(name, value);
    return value;
  }

  declareLocal(name: string): void {
    if (this.inFunction) this.scopes[this.scopes.length - 1].set(name, new Map());
  }

  call<T>(args: string[], action: () => T): T {
    const outer = this.arguments;
    this.arguments = args;
    this.scopes.push(new Map());
    const result = action();
    this.scopes.pop();
    this.arguments = outer;
    return result;
  }

  /** Undoes the assignments of a subshell, or makes unknown what a branch that may not be taken has changed. */
  tentatively<T>(afterwards: 'undo' | 'forget', action: () => T): T {
    const args = this.arguments;
    this.journals.push(new Map());
    const result = action();
    for (const [scope, replaced] of this.journals.pop() ?? []) {
      if (!this.scopes.includes(scope)) continue;
      for (const [name, before] of replaced) {
        const now = scope.get(name);
        if (before) scope.set(name, before);
        else scope.delete(name);
        const isSame = now?.size === 1 && before?.size === 1 && now.get('0') === before.get('0');
        if (afterwards === 'forget' && !isSame) this.set(name, scalar(unknown(`$${name}`)));
      }
    }
    if (this.arguments !== args) this.arguments = afterwards === 'undo' ? args : undefined;
    return result;
  }
}
