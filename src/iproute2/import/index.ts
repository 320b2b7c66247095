// Imports iproute2 commands or output as a router file.
import { readRouterData } from '../../config/router/read.js';
import type { Keys } from '../../config/yaml/keys.js';
import { ConfigError, formatPath, type Finding, type Problem } from '../../config/yaml/problems.js';
import { check } from '../../config/yaml/source.js';
import { NO_ADDRESS_SIDS } from '../export/links.js';
import { applyAll } from './commands.js';
import { Findings } from './findings.js';
import { isJson, jsonStatements } from './json.js';
import { assignNodes, beforeCleanUp, chooseNode, sinceLastCreation } from './nodes.js';
import { RouterFile } from './router-file.js';
import { shellStatements } from './shell/interpreter.js';
import { LineError, type Statement } from './words.js';

export interface ImportOptions {
  /** The router's name. By default that of its namespace, or `linux`. */
  readonly name?: string;
  /** Which namespace, container or host to take, from a script that sets up several. `.` is what is outside them. */
  readonly netns?: string;
  /** Values for the shell variables that the script gets from outside. Its arguments have the names 1, 2 and so on. */
  readonly variables?: Readonly<Record<string, string>>;
  /** What errors call the input. */
  readonly file?: string;
}

export interface Iproute2Import {
  /** The keys of a valid router file. */
  readonly router: Keys;
  /** What was left out or assumed. */
  readonly warnings: readonly Finding[];
}

/** Of the lines that were skipped, as many are shown when nothing is left. */
const MAX_HINTS = 10;

const isEmpty = (router: Keys) => Object.keys(router).length === 1;
const byLine = (findings: Finding[]) => findings.sort((a, b) => (a.line ?? Infinity) - (b.line ?? Infinity));

function convert(
  text: string,
  options: ImportOptions,
  findings: Findings,
  locate: (problem: Problem) => Finding,
): Iproute2Import {
  const { netns, variables = {} } = options;
  const statements = assignNodes(
    isJson(text) ? jsonStatements(text) : shellStatements(text, variables, findings),
    netns,
  );
  const node = chooseNode(statements, netns);

  const name = options.name ?? node ?? 'linux';
  const build = (applied: readonly Statement[]) => {
    const kernel = applyAll(sinceLastCreation(applied, node), node, findings);
    // The export sets seg6_enabled for a router whose addresses are no SIDs, and says so.
    if (text.includes(NO_ADDRESS_SIDS)) kernel.seg6Enabled.clear();
    const file = new RouterFile(kernel, findings);
    return { router: file.build(name), origins: file.origins };
  };
  let { router, origins } = build(statements);
  const cleanUp = isEmpty(router) ? beforeCleanUp(statements) : undefined;
  if (cleanUp) {
    findings.warn(
      cleanUp.line,
      'the script deletes all that it has set up, so it is imported only as far as this line',
    );
    ({ router, origins } = build(cleanUp.kept));
  }
  const errors = findings.errors.map(locate);
  if (isEmpty(router)) {
    const hint = /^\s?# ?ip (-6 )?r/m.test(text)
      ? '; a line that begins with # is a comment, so remove such prompts'
      : '';
    const verdict = { path: [], message: `there is no route or address in this input${hint}` };
    throw new ConfigError(
      byLine(errors.length > 0 ? errors : [...findings.warnings.slice(0, MAX_HINTS), verdict].map(locate)),
    );
  }
  const lineOf = ({ path }: Problem) =>
    path.flatMap((_, i) => origins.get(formatPath(path.slice(0, i + 1))) ?? []);
  const source = {
    file: '',
    data: router,
    locate: (problem: Problem) => locate({ ...problem, path: lineOf(problem) }),
  };
  try {
    const { warnings } = check(source, (data, report) => readRouterData(data, name, report));
    if (errors.length === 0)
      return { router, warnings: byLine([...findings.warnings.map(locate), ...warnings]) };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    errors.push(...error.findings);
  }
  throw new ConfigError(byLine(errors));
}

/**
 * Makes a router file of `ip` commands, or of the output of `ip route` with or without `-j`. Throws a
 * `ConfigError` that names each line which cannot be used.
 */
export function importIproute2(text: string, options: ImportOptions = {}): Iproute2Import {
  const { file = 'input' } = options;
  const locate = ({ path: [line], message }: Problem): Finding =>
    typeof line === 'number' ? { file, line, column: 1, key: '', message } : { file, key: '', message };
  const findings = new Findings(text);
  try {
    return convert(text.replace(/^\ufeff/, ''), options, findings, locate);
  } catch (error) {
    if (!(error instanceof LineError)) throw error;
    findings.error(error.line, error.message);
    throw new ConfigError(findings.errors.map(locate));
  }
}
