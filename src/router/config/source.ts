// A YAML or JSON file as people type and save it.
import { closeSync, openSync, readSync } from 'node:fs';
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from 'yaml';
import { describeFileError, InputError, messageOf } from '../../wire/errors.js';
import { LARGE_FILE, parseLarge } from './large.js';
import {
  ConfigError,
  type Finding,
  formatPath,
  type Path,
  type Problem,
  Report,
  unknown,
} from './problems.js';

export const MAX_FILE_BYTES = 256 << 20;
/** In a larger file, a problem is named by its key alone: finding its line would take minutes. */
const MAX_LOCATED = 32 << 20;
const MAX_ALIASES = 100_000;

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
  return parseSource(decode(file, readBounded(file)), file);
}

/** For data that a program made: problems have keys, but no lines. */
export function sourceOf(data: unknown, file: string): Source {
  return { file, data, locate: ({ path, message }) => ({ file, key: formatPath(path), message }) };
}

/** By reading, not by asking for the size, which a pipe does not have. */
function readBounded(file: string): Buffer {
  const pieces: Buffer[] = [];
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    for (let total = 0; total <= MAX_FILE_BYTES;) {
      const piece = Buffer.allocUnsafe(1 << 16);
      const length = readSync(fd, piece);
      if (length === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, length));
      total += length;
    }
  } catch (error) {
    throw new InputError(describeFileError(file, error));
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  throw new InputError(`${file}: larger than ${MAX_FILE_BYTES >> 20} MiB`);
}

/** YAML 1.2 §5.2: a byte-order mark, or the zero half of the first character, tells UTF-16. */
function decode(file: string, bytes: Buffer): string {
  const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const text =
    big || little ? new TextDecoder(big ? 'utf-16be' : 'utf-16le').decode(bytes) : bytes.toString();
  if (text.includes('\0')) throw new InputError(`${file}: not a YAML or JSON text file`);
  return text;
}

export function parseSource(text: string, file: string): Source {
  const prepared = text
    .replace(/^\ufeff/, '')
    .replace(/\r(?!\n)/g, '\n')
    // Text copied from a web page has no-break spaces, which look the same but are not YAML's white space.
    .replaceAll('\u00a0', ' ')
    .replace(LAST_COLON, STAND_IN);
  const data = prepared.length > LARGE_FILE ? parseLarge(prepared, restoreColons) : undefined;
  if (data === undefined) return parseWithPositions(prepared, file);
  let slow: Source | undefined;
  const positions = () =>
    prepared.length > MAX_LOCATED ? sourceOf(data, file) : parseWithPositions(prepared, file);
  return { file, data, locate: (problem) => (slow ??= positions()).locate(problem) };
}

function restoreColons(text: string): string {
  return text.includes(STAND_IN) ? text.replaceAll(STAND_IN, ':') : text;
}

function parseWithPositions(prepared: string, file: string): Source {
  const lineCounter = new LineCounter();
  // The failsafe schema keeps every value as typed. Otherwise a name like 1e3 would become 1000.
  const document = parseDocument(prepared, {
    schema: 'failsafe',
    merge: true,
    prettyErrors: false,
    lineCounter,
    logLevel: 'error',
  });
  const at = (offset: number, key: string, message: string): Finding => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col, key, message: restoreColons(message) };
  };
  // Later syntax errors mostly follow from the first.
  const [error] = document.errors;
  if (error) throw new ConfigError([at(error.pos[0], '', syntaxMessage(error, prepared))]);
  const stray = strayAlias(document);
  if (stray) throw new ConfigError([at(stray.offset, '', stray.message)]);
  let data: unknown;
  try {
    visit(document, {
      Scalar(place, node) {
        if (typeof node.value !== 'string') return;
        const empty = place !== 'key' && node.type === 'PLAIN' && ['', '~', 'null'].includes(node.value);
        node.value = empty ? null : restoreColons(node.value);
      },
    });
    data = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (failure) {
    throw new ConfigError([{ file, key: '', message: messageOf(failure) }]);
  }
  return {
    file,
    data,
    locate: ({ path, message }) => at(offsetOf(document, path), formatPath(path), message),
  };
}

function syntaxMessage({ code, message, pos }: Document['errors'][number], text: string): string {
  if (code === 'DUPLICATE_KEY')
    return `the key "${/^["']?([^\s:"']*)/.exec(text.slice(pos[0]))?.[1]}" is there twice`;
  if (code === 'MULTIPLE_DOCS') return 'the file holds more than one YAML document';
  if (code === 'TAB_AS_INDENT') return 'YAML is indented with spaces, not tabs';
  if (text.startsWith('```', pos[0]))
    return 'this is a Markdown code fence; remove the lines that start with ```';
  return `not valid YAML: ${message}`;
}

/** The first alias that has no anchor before it. */
function strayAlias(document: Document): { offset: number; message: string } | undefined {
  const anchors = new Set<string>();
  let stray: ReturnType<typeof strayAlias>;
  visit(document, {
    Node(_, node) {
      if (node.anchor) anchors.add(node.anchor);
      if (isAlias(node) && !anchors.has(node.source))
        stray ??= { offset: node.range?.[0] ?? 0, message: unknown('anchor', node.source, anchors) };
    },
  });
  return stray;
}

/** The place of the deepest part of `path` that the file has. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && key.value === String(step))
      : undefined;
    node = isSeq(node) && typeof step === 'number' ? node.items[step] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker) || !marker.range) break;
    offset = marker.range[0];
  }
  return offset;
}

export interface Checked<T> {
  readonly value: T;
  readonly warnings: readonly Finding[];
}

/** Runs `read` over a source, and throws a `ConfigError` with all the errors that it reports. */
export function check<T>(source: Source, read: (data: unknown, report: Report) => T | undefined): Checked<T> {
  const report = new Report();
  const value = read(source.data, report);
  const locate = (problems: Problem[]) => {
    // Each router of a lab reports a mistake in a key that they all share.
    const distinct = new Map(problems.map((problem) => [JSON.stringify(problem), problem]));
    return [...distinct.values()]
      .map((problem) => source.locate(problem))
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  };
  if (value === undefined || report.errors.length > 0) throw new ConfigError(locate(report.errors));
  return { value, warnings: locate(report.warnings) };
}
