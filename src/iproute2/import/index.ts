// Imports iproute2 commands or output as a router file.
import { readRouterData } from '../../config/router/read.js';
import type { Keys } from '../../config/yaml/keys.js';
import {
  ConfigError,
  describeUnknown,
  formatPath,
  type Finding,
  type Problem,
} from '../../config/yaml/problems.js';
import { check } from '../../config/yaml/source.js';
import { apply, unwrap, type Invocation } from './commands.js';
import { isJson, jsonStatements } from './json.js';
import { Kernel } from './kernel.js';
import { RouterFile } from './router-file.js';
import { withoutSecrets } from './secrets.js';
import { shellStatements } from './shell.js';
import { LineError, type Statement } from './words.js';

export interface ImportOptions {
  /** The router's name. By default that of its namespace, or `linux`. */
  readonly name?: string;
  /** Which namespace to take, from a script that sets up several. */
  readonly netns?: string;
  /** What errors call the input. */
  readonly file?: string;
}

export interface Iproute2Import {
  /** The keys of a valid router file. */
  readonly router: Keys;
  /** What was left out or assumed. */
  readonly warnings: readonly Finding[];
}

function atLine<T>({ line }: Statement, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof RangeError ? new LineError(line, error.message) : error;
  }
}

/** Commands outside all namespaces belong to the machine around them, unless there is nothing else. */
function chooseNamespace(invocations: readonly Invocation[], wanted: string | undefined): string | undefined {
  const named = invocations.filter(({ namespace }) => namespace !== undefined);
  const names = [...new Set(named.flatMap(({ namespace }) => namespace ?? []))];
  if (wanted !== undefined && !names.includes(wanted))
    throw new LineError(1, describeUnknown('namespace', wanted, names));
  const second = named.find(({ namespace }) => namespace !== names[0]);
  if (wanted !== undefined || !second) return wanted ?? names.at(0);
  throw new LineError(
    second.statement.line,
    `this sets up several namespaces; choose with --netns from ${names.join(', ')}`,
  );
}

function convert(
  text: string,
  options: ImportOptions,
  locate: (problem: Problem) => Finding,
): Iproute2Import {
  const statements = isJson(text) ? jsonStatements(text) : shellStatements(text);
  const invocations = statements.map((statement) => atLine(statement, () => unwrap(statement)));
  const namespace = chooseNamespace(invocations, options.netns);
  const kernel = new Kernel();
  for (const invocation of invocations) {
    const { statement, program } = invocation;
    if (invocation.namespace === namespace || program === 'echo' || program === '')
      atLine(statement, () => apply(kernel, invocation));
    else if (invocation.namespace === undefined && / (encap|via) /.test(statement.words.join(' ')))
      kernel.warn(statement.line, `left out: this is not in the namespace ${namespace}`);
  }
  const file = new RouterFile(kernel);
  const name = options.name ?? namespace ?? 'linux';
  const router = file.build(name);
  if (Object.keys(router).length === 1)
    throw new ConfigError([locate({ path: [], message: 'there is no route or address in this input' })]);
  const lineOf = ({ path }: Problem) =>
    path.flatMap((_, i) => file.origins.get(formatPath(path.slice(0, i + 1))) ?? []);
  const source = {
    file: '',
    data: router,
    locate: (problem: Problem) => locate({ ...problem, path: lineOf(problem) }),
  };
  const { warnings } = check(source, (data, report) => readRouterData(data, name, report));
  return {
    router,
    warnings: [...kernel.warnings.map(locate), ...warnings].sort((a, b) => (a.line ?? 0) - (b.line ?? 0)),
  };
}

/**
 * Makes a router file of `ip` commands, or of the output of `ip route` with or without `-j`. Throws a
 * `ConfigError` that names the line which cannot be used.
 */
export function importIproute2(text: string, options: ImportOptions = {}): Iproute2Import {
  const { file = 'input' } = options;
  const locate = ({ path: [line], message }: Problem): Finding =>
    typeof line === 'number' ? { file, line, column: 1, key: '', message } : { file, key: '', message };
  try {
    return convert(text.replace(/^\ufeff/, ''), options, locate);
  } catch (error) {
    throw error instanceof LineError
      ? new ConfigError([
          locate({ path: [error.line], message: withoutSecrets(error.message, text, error.line) }),
        ])
      : error;
  }
}
