// Reads a YAML or JSON file into data, and locates its keys for error messages.
import { YamlDocument } from './document-reader.js';
import { readText } from './encodings.js';
import { LARGE_FILE, mapStringsInPlace, parseLarge } from './fast-reader.js';
import { exceededLimit } from './limits.js';
import { ConfigError, formatPath, Report, ReportIsFull, type Finding, type Problem } from './problems.js';
import { messageWithoutSecrets, pathWithoutSecrets } from './secrets.js';

/** In a larger file, a problem is named by its key alone: positions take a hundred times a file's size. */
const MAX_LOCATED = 8 << 20;

// To YAML, an unquoted address that ends in "::" ends in the colon of a key. A no-break space, of which
// the text has none left, stands in for that colon during parsing. So positions stay right.
const LAST_COLON = /:(?=[\s,\]}]|$)(?<=(?:^|[\s,[{])(?:[0-9a-f]{1,4}(?::[0-9a-f]{1,4}){0,7})?::)/gi;
const STAND_IN = '\u00a0';

/** Data, and the means to say where in its file a problem is. */
export interface Source {
  readonly file: string;
  readonly data: unknown;
  locate(problem: Problem): Finding;
}

export function readSource(file: string): Source {
  return parseSource(readText(file), file);
}

/** For data that a program made: problems have keys, but no lines. */
export function sourceOf(data: unknown, file: string): Source {
  return { file, data: bounded(data, file), locate: (problem) => byKey(file, problem) };
}

function byKey(file: string, { path, message }: Problem): Finding {
  return { file, key: formatPath(path), message };
}

function bounded(data: unknown, file: string, written?: number): unknown {
  const message = exceededLimit(data, written);
  if (message) throw new ConfigError([{ file, key: '', message }]);
  return data;
}

function restoreColons(text: string): string {
  return text.includes(STAND_IN) ? text.replaceAll(STAND_IN, ':') : text;
}

export function parseSource(text: string, file: string): Source {
  const prepared = text
    .replace(/^\ufeff/, '')
    .replace(/\r(?!\n)/g, '\n')
    // Text copied from a web page has no-break spaces, which look the same but are not YAML's white space.
    .replaceAll('\u00a0', ' ')
    .replace(LAST_COLON, STAND_IN);
  let document: YamlDocument | undefined;
  const positions = () => (document ??= new YamlDocument(prepared, file, restoreColons));
  const isLocated = prepared.length <= MAX_LOCATED;
  const locate = (problem: Problem) => (isLocated ? positions().locate(problem) : byKey(file, problem));
  const large = prepared.length > LARGE_FILE ? parseLarge(prepared) : undefined;
  if (large && 'data' in large)
    return {
      file,
      data: mapStringsInPlace(bounded(large.data, file, prepared.length), restoreColons),
      locate,
    };
  // The usual reader has the last word, and the better messages, where it can be afforded.
  if (!large || isLocated) return { file, data: bounded(positions().data, file, prepared.length), locate };
  const { reason, mark } = large.fault;
  const place = mark as typeof mark | undefined;
  const line = place && { line: place.line + 1, column: place.column + 1 };
  // The name of a tag or an alias may be a secret that starts with "!" or "*".
  const message = `not valid YAML: ${/tag|alias/.test(reason) ? reason.replace(/ !<.*>| ".*"|: .*/s, '') : reason}`;
  throw new ConfigError([{ file, ...line, key: '', message }]);
}

export interface Checked<T> {
  readonly value: T;
  readonly warnings: readonly Finding[];
}

function locateWithoutSecrets(source: Source, problem: Problem): Finding {
  const message = messageWithoutSecrets(problem);
  const finding = source.locate({ path: problem.path, message });
  const path = pathWithoutSecrets(problem.path);
  const isCut = path.some((step, i) => step !== problem.path[i]);
  return isCut ? { ...finding, key: source.locate({ path, message }).key } : finding;
}

/** Runs `read` over a source, and throws a `ConfigError` with all the errors that it reports. */
export function check<T>(source: Source, read: (data: unknown, report: Report) => T | undefined): Checked<T> {
  const report = new Report();
  let value: T | undefined;
  try {
    value = read(source.data, report);
  } catch (error) {
    if (!(error instanceof ReportIsFull)) throw error;
  }
  const locate = (problems: Problem[]) => {
    // Each router of a lab reports a mistake in a key that they all share.
    const distinct = new Map(problems.map((problem) => [JSON.stringify(problem), problem]));
    return [...distinct.values()]
      .map((problem) => locateWithoutSecrets(source, problem))
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  };
  if (value === undefined || report.errors.length > 0) throw new ConfigError(locate(report.errors));
  return { value, warnings: locate(report.warnings) };
}
