// The YAML reader that knows where each value is. Its library's own check of keys and its aliases take time by the
// square of their number, and it limits neither depth nor merges. So those are done here.
import {
  Composer,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Parser,
  type CST,
  type Document,
  type Pair,
  type YAMLMap,
} from 'yaml';
import { MAX_ALIASED, MAX_DEPTH, TOO_ALIASED, TOO_DEEP } from './limits.js';
import {
  ConfigError,
  describeUnknown,
  formatPath,
  type Finding,
  type Path,
  type Problem,
} from './problems.js';
import { mayBeSecret, YAML_NEAR_SECRET } from './secrets.js';
import { isMapping } from './values.js';

/** The failsafe schema keeps every value as typed. Otherwise a name like 1e3 would become 1000. */
const OPTIONS = { schema: 'failsafe', merge: true, uniqueKeys: false, logLevel: 'error' } as const;
/** The parser's stack also holds the document and a scalar. */
const MAX_STACK = MAX_DEPTH + 2;
const OPEN = Symbol('an anchor whose value has not ended');
/** The library's messages for these can quote the text. */
const QUOTING = ['UNEXPECTED_TOKEN', 'BAD_DQ_ESCAPE', 'BAD_SCALAR_START', 'TAG_RESOLVE_FAILED'];

function syntaxMessage({ code, message, pos }: Document['errors'][number], text: string): string {
  if (code === 'TAB_AS_INDENT') return 'YAML is indented with spaces, not tabs';
  if (text.startsWith('```', pos[0]))
    return 'this is a Markdown code fence; remove the lines that start with ```';
  if (QUOTING.includes(code) && mayBeSecret(text, pos[0])) return YAML_NEAR_SECRET;
  return `not valid YAML: ${message}`;
}

const offsetOf = (node: unknown): number | undefined => (isNode(node) ? node.range?.[0] : undefined);

export class YamlDocument {
  readonly data: unknown;
  private readonly lines = new LineCounter();
  private readonly root: unknown;
  private readonly anchors = new Map<string, { node: unknown; value: unknown }>();
  /** The node behind each alias. */
  private readonly targets = new Map<unknown, unknown>();
  private readonly pairs = new Map<YAMLMap, Map<unknown, Pair>>();
  private merged = 0;

  /** Throws a `ConfigError`. All text goes through `restoreText` on its way out. */
  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly restoreText: (text: string) => string,
  ) {
    const documents = new Composer(OPTIONS).compose(this.tokens(text), true, text.length);
    const [first, second] = documents as Iterable<Document.Parsed | undefined>;
    // Later syntax errors mostly follow from the first.
    const error = first?.errors.at(0);
    if (error) this.refuse(error.pos[0], syntaxMessage(error, text));
    if (second) this.refuse(second.range[0], 'the file holds more than one YAML document');
    this.root = first?.contents;
    this.data = this.valueOf(this.root);
  }

  /** At the deepest part of the problem's path that the file has. */
  locate({ path, message }: Problem): Finding {
    let node = this.root;
    let offset = offsetOf(node) ?? 0;
    for (const step of path) {
      node = this.targets.get(node) ?? node;
      const pair = isMap(node) ? this.pairsOf(node).get(String(step)) : undefined;
      node = isSeq(node) && typeof step === 'number' ? node.items[step] : pair?.value;
      const own = offsetOf(pair?.key ?? node);
      if (own === undefined) break;
      offset = own;
    }
    return this.at(offset, path, message);
  }

  private pairsOf(map: YAMLMap): Map<unknown, Pair> {
    const pairs =
      this.pairs.get(map) ?? new Map(map.items.map((pair) => [isScalar(pair.key) && pair.key.value, pair]));
    this.pairs.set(map, pairs);
    return pairs;
  }

  private at(offset: number, path: Path, message: string): Finding {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col, key: formatPath(path), message: this.restoreText(message) };
  }

  private refuse(place: unknown, message: string): never {
    throw new ConfigError([this.at(typeof place === 'number' ? place : (offsetOf(place) ?? 0), [], message)]);
  }

  /** For a message that quotes the node. */
  private refuseQuoting(node: unknown, message: string): never {
    this.refuse(node, mayBeSecret(this.text, offsetOf(node) ?? 0) ? YAML_NEAR_SECRET : message);
  }

  /** An anchor on nothing may be a secret such as &x7. */
  private anchorNames(): string[] {
    return [...this.anchors].flatMap(([name, { value }]) => (value === null ? [] : [name]));
  }

  private *tokens(text: string): Generator<CST.Token> {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_STACK) this.refuse(parser.offset, TOO_DEEP);
    }
    yield* parser.end();
  }

  private valueOf(node: unknown, isKey = false): unknown {
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (!anchor) this.refuseQuoting(node, describeUnknown('anchor', node.source, this.anchorNames()));
      if (anchor.value === OPEN) this.refuse(node, `the alias *${node.source} is inside its own anchor`);
      this.targets.set(node, anchor.node);
      return anchor.value;
    }
    if (!isNode(node) || !node.anchor) return this.contentOf(node, isKey);
    const anchor = { node, value: OPEN as unknown };
    this.anchors.set(node.anchor, anchor);
    return (anchor.value = this.contentOf(node, isKey));
  }

  private contentOf(node: unknown, isKey: boolean): unknown {
    if (isMap(node)) return this.mappingOf(node);
    if (isSeq(node) && node.items.every(isNode)) return node.items.map((item) => this.valueOf(item));
    if (!isNode(node)) return null;
    const text = isScalar(node) && typeof node.value === 'string' ? node.value : undefined;
    const isPlain = isScalar(node) && node.type === 'PLAIN';
    // A secret such as !x7 is a tag on nothing.
    if (text === undefined || (isPlain && text === '' && node.tag?.startsWith('!')))
      this.refuseQuoting(
        node,
        `the YAML tag ${node.tag} has no meaning here; put text that starts with "!" in quotes`,
      );
    const isNothing = text === '' || (['~', 'null'].includes(text) && !node.tag?.endsWith(':str'));
    return !isKey && isPlain && isNothing ? null : this.restoreText(text);
  }

  private mappingOf({ items }: YAMLMap): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    const own = new Set<string>();
    for (const { key, value } of items) {
      if (isScalar(key) && typeof key.value === 'symbol') {
        this.merge(entries, value ?? key, this.valueOf(value));
        continue;
      }
      const name = this.valueOf(key, true) ?? '';
      if (typeof name !== 'string')
        this.refuse(key, 'a list or mapping cannot be a key; is this a template that is not filled in?');
      if (own.has(name)) this.refuse(key, `the key "${name}" is there twice`);
      own.add(name);
      entries.set(name, this.valueOf(value));
    }
    return Object.fromEntries(entries);
  }

  /** What is there already wins: https://yaml.org/type/merge.html */
  private merge(entries: Map<string, unknown>, place: unknown, sources: unknown): void {
    for (const source of [sources].flat()) {
      if (!isMapping(source))
        this.refuse(place, '"<<" takes keys and values, or an alias of them as in "<<: *defaults"');
      const keys = Object.entries(source);
      if ((this.merged += keys.length + 1) > MAX_ALIASED) this.refuse(place, TOO_ALIASED);
      for (const [name, value] of keys) if (!entries.has(name)) entries.set(name, value);
    }
  }
}
