// Collects the errors and warnings in a file, with their positions and "did you mean" hints.
import { distance } from 'fastest-levenshtein';
import { InputError } from '../../base/errors.js';

/** The keys and list positions that lead to a value in a file. */
export type Path = readonly (string | number)[];

export interface Problem {
  readonly path: Path;
  readonly message: string;
}

/** A problem, and where in its file it is. */
export interface Finding {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  readonly key: string;
  readonly message: string;
}

/** What stands for the file in the findings about a change request. */
export const REQUEST = 'request';
export const RUNNING = 'running configuration';

const MAX_SHOWN = 20;
/** Each costs a search for the word that was meant, and a long file can have a million. */
export const MAX_ERRORS = 1000;

export function formatPath(path: Path): string {
  return path.map((step, i) => (typeof step === 'number' ? `[${step}]` : i > 0 ? `.${step}` : step)).join('');
}

export function formatFinding({ file, line, column, key, message }: Finding): string {
  const place = line === undefined ? file : `${file}:${line}:${column}`;
  return key ? `${place}: ${key}: ${message}` : `${place}: ${message}`;
}

function formatFindings(findings: readonly Finding[]): string {
  const more = `${findings.length < MAX_ERRORS ? '' : 'at least '}${findings.length - MAX_SHOWN} more`;
  const hidden = findings.length > MAX_SHOWN ? [`and ${more}`] : [];
  return [...findings.slice(0, MAX_SHOWN).map(formatFinding), ...hidden].join('\n');
}

/** A router or lab file that cannot be used. */
export class ConfigError extends InputError {
  override name = 'ConfigError';

  constructor(
    readonly findings: readonly Finding[],
    message = formatFindings(findings),
  ) {
    super(message);
  }
}

/** Ends the reading of a file that has `MAX_ERRORS`. */
export class ReportIsFull extends Error {}

/** Collects what is wrong with a file, so that one run reports all of it. */
export class Report {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];

  /** `passOn` is for a report on a part of something larger. */
  constructor(private readonly passOn?: (path: Path, message: string) => void) {}

  /** Returns nothing, for `return report.error(...)` in place of a value. */
  error(path: Path, message: string): undefined {
    this.passOn?.(path, message);
    if (this.errors.push({ path, message }) >= MAX_ERRORS) throw new ReportIsFull();
    return undefined;
  }

  warn(path: Path, message: string): void {
    this.warnings.push({ path, message });
  }
}

/** The known word that `word` is most likely a slip for. */
export function closest(word: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const apart = distance(word.toLowerCase(), candidate.toLowerCase());
    if (apart < bestDistance && apart < Math.max(word.length, 2)) [best, bestDistance] = [candidate, apart];
  }
  return best;
}

/** `unknown table "rde"; did you mean "red"?` */
export function describeUnknown(
  what: string,
  word: string,
  choices: Iterable<string>,
  likely?: string,
): string {
  const known = [...choices];
  const guess = likely ?? closest(word, known);
  if (guess !== undefined) return `unknown ${what} "${word}"; did you mean "${guess}"?`;
  if (known.length === 0) return `unknown ${what} "${word}"; none is defined`;
  const more = known.length > 24 ? ', ...' : '';
  return `unknown ${what} "${word}"; choose from ${known.slice(0, 24).join(', ')}${more}`;
}
