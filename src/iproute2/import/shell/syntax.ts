// The syntax tree of a shell script.

export interface Expansion {
  readonly kind: 'variable';
  readonly name: string;
  /** `#` asks for the length, and `!` for the keys of an array. */
  readonly prefix?: string;
  readonly index?: Word;
  /** Such as `:-` or `%%`. */
  readonly operator?: string;
  readonly operand?: Word;
}

export type Part = { readonly quoted: boolean } & (
  | Expansion
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'output'; readonly body: Node; readonly label: string }
  | { readonly kind: 'arithmetic'; readonly expression: Word }
);

export type Word = readonly Part[];

export interface Assignment {
  readonly name: string;
  readonly index?: Word;
  readonly appends: boolean;
  readonly value: Word;
  readonly elements?: readonly Word[];
}

export interface Redirections {
  /** A here-document, which is filled in when the end of its line is reached, or a here-string. */
  input?: Word;
  inputFile?: Word;
  outputFile?: Word;
}

export interface Branch {
  /** Without one, the branch is the `else`. */
  readonly condition?: Node;
  readonly body: Node;
}

export type Node = { readonly line: number } & (
  | { readonly kind: 'command'; readonly assignments: Assignment[]; readonly words: Word[] }
  | { readonly kind: 'list' | 'pipeline'; readonly nodes: Node[] }
  | { readonly kind: 'chain'; readonly first: Node; readonly rest: { operator: string; node: Node }[] }
  | { readonly kind: 'not' | 'subshell'; readonly body: Node }
  | { readonly kind: 'redirect'; readonly body: Node; readonly redirections: Redirections }
  | { readonly kind: 'if'; readonly branches: Branch[] }
  | { readonly kind: 'match'; readonly word: Word; readonly patterns: Word[] }
  | { readonly kind: 'for'; readonly name: string; readonly words: Word[]; readonly body: Node }
  | { readonly kind: 'while'; readonly condition: Node; readonly body: Node; readonly step?: Node }
  | { readonly kind: 'function'; readonly name: string; readonly body: Node }
  | { readonly kind: 'arithmetic'; readonly expression: Word }
  | { readonly kind: 'unreadable'; readonly reason: string; readonly text: string }
);

export const literal = (text: string, quoted = true): Part => ({ kind: 'text', text, quoted });

/** The text of a word that has neither quotes nor expansions. */
export function bareText([first, ...others]: Word = []): string | undefined {
  return others.length === 0 && first?.kind === 'text' && !first.quoted ? first.text : undefined;
}
