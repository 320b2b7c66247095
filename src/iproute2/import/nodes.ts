// Works out which node of the network each line is about, and which of them to import.
import { describeUnknown } from '../../config/yaml/problems.js';
import { changesRouting, isListedRoute, parseIp, QUERIES } from './ip-syntax.js';
import { isUnknown } from './shell/unknown.js';
import { LineError, type Listing, type Statement } from './words.js';

/** For `--netns`: the machine around the namespaces. */
export const OUTSIDE = '.';

const configures = ({ words, listing }: Statement) =>
  listing !== undefined || (changesRouting(words) && parseIp(words)?.object !== 'link');

/** What a query leaves out of its output, because the command says it. Nothing if it lists no routes. */
function listingOf({ words }: Statement): Listing | undefined {
  const { object, verb = '', args = [], family } = parseIp(words) ?? {};
  if (object !== 'route' || !QUERIES.includes(verb) || verb === 'get') return undefined;
  const after = (key: RegExp) => args.find((_, i) => key.test(args[i - 1] ?? ''));
  const [vrf, table] = [after(/^vrf$/), after(/^t(a|ab|abl|able)?$/)];
  const implied = ['dev', 'via', 'proto', 'protocol'].flatMap((key) => {
    const value = after(new RegExp(`^${key}$`));
    return value === undefined || value === 'all' ? [] : [key, value];
  });
  if (vrf !== undefined) implied.push('vrf', vrf);
  else if (table !== undefined && table !== 'all') implied.push('table', table);
  return { family, implied };
}

/** Gives each listed route the namespace and table of the command that listed it, and each line its host. */
function withContext(statements: readonly Statement[]): (Statement & { host?: string })[] {
  let host: string | undefined;
  let shown: { listing?: Listing; namespace?: string } = { listing: { implied: [] } };
  let commandLine = 0;
  return statements.map((statement) => {
    const { line, words, prompt, namespace } = statement;
    host = prompt?.host ?? host;
    if (statement.listing ?? isListedRoute(words)) return { ...statement, host, ...shown };
    const ip = parseIp(words);
    const listing = listingOf(statement);
    // The output of `ip neighbor` or `ip route get` looks much like routes.
    const showsOther = ip && !listing && QUERIES.includes(ip.verb ?? '') && prompt !== undefined;
    if (listing ?? showsOther) [shown, commandLine] = [{ listing, namespace }, line];
    else if (prompt && line !== commandLine) shown = { listing: { implied: [] } };
    return { ...statement, host };
  });
}

/** A session on several hosts, as its prompts show, is like a script with several namespaces. */
export function assignNodes(statements: readonly Statement[], wanted: string | undefined): Statement[] {
  const placed = withContext(statements);
  const hosts = new Set(
    placed.filter((own) => !own.namespace && configures(own)).flatMap(({ host }) => host ?? []),
  );
  if (hosts.size < 2 && !hosts.has(wanted ?? '')) return placed;
  return placed.map((own) => ({ ...own, namespace: own.namespace ?? own.host }));
}

/** A namespace that is deleted and added again has lost all that was set up in it before. */
export function sinceLastCreation(statements: readonly Statement[], node: string | undefined): Statement[] {
  const does = (verb: string, { words }: Statement) => {
    const ip = parseIp(words);
    return ip?.typed.object === 'netns' && ip.verb === verb && ip.args[0] === node;
  };
  const added = statements.findLastIndex((own) => does('add', own));
  const deleted = statements.findLastIndex((own, i) => i < added && does('delete', own));
  return statements.filter(({ namespace }, i) => i > deleted || node === undefined || namespace !== node);
}

/** A test script may end by deleting all that it has set up. Nothing if this one does not end with deletions. */
export function beforeCleanUp(
  statements: readonly Statement[],
): { kept: Statement[]; line: number } | undefined {
  const deletes = ({ words }: Statement) => parseIp(words)?.verb === 'delete';
  const last = statements.findLastIndex((own) => configures(own) && !deletes(own));
  const first = statements.findIndex((own, i) => i > last && deletes(own));
  return last < 0 || first < 0
    ? undefined
    : { kept: statements.slice(0, first), line: statements[first].line };
}

/** Commands outside all namespaces belong to the machine around them, unless there is nothing else. */
export function chooseNode(statements: readonly Statement[], wanted: string | undefined): string | undefined {
  if (wanted === OUTSIDE) return undefined;
  const named = statements.filter(({ namespace }) => namespace !== undefined && !isUnknown(namespace));
  const namesOf = (some: Statement[]) => [...new Set(some.flatMap(({ namespace }) => namespace ?? []))];
  if (wanted !== undefined) {
    if (namesOf(named).includes(wanted)) return wanted;
    throw new LineError(1, describeUnknown('namespace', wanted, namesOf(named)));
  }
  const configured = named.filter(configures);
  const names = namesOf(configured);
  const second = configured.find(({ namespace }) => namespace !== names[0]);
  if (second)
    throw new LineError(
      second.line,
      `this sets up several namespaces; choose with --netns from ${names.join(', ')}`,
    );
  if (names.length > 0 || statements.some(configures)) return names.at(0);
  return named.find(({ words }) => changesRouting(words))?.namespace;
}
