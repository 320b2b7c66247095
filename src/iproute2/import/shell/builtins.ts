// The commands that change the shell's own variables.
import type { Expander } from './expansion.js';
import { DECLARATIONS } from './parser.js';
import { literal, type Assignment } from './syntax.js';
import { isUnknown, unknown } from './unknown.js';
import { scalar, type Variables } from './variables.js';

/** Whether the words are `local`, `export` or the like. A listed route can begin with `local` too. */
export function isDeclaration([program, ...args]: readonly string[]): boolean {
  return DECLARATIONS.includes(program) && args.every((word) => /^[-+]?[a-z_]\w*(=|$)/i.test(word));
}

export function declare(
  [program, ...args]: readonly string[],
  assignments: readonly Assignment[],
  variables: Variables,
  expander: Expander,
): void {
  const options = args.filter((word) => word.startsWith('-')).join('');
  const isLocal = !['export', 'readonly'].includes(program) && !options.includes('g');
  const prepare = (name: string) => {
    if (isLocal) variables.declareLocal(name);
    if (options.includes('A')) variables.associative.add(name);
  };
  // The value may use the outer variable of the same name.
  const values = assignments.map(({ value }) =>
    options.includes('n') ? unknown('a reference') : expander.text(value),
  );
  for (const word of args.filter((own) => !own.startsWith('-'))) {
    const [name, value] = word.split(/=(.*)/s);
    prepare(name);
    if (value !== undefined) variables.set(name, scalar(value));
  }
  assignments.forEach((assignment, i) => {
    prepare(assignment.name);
    expander.assign({ ...assignment, value: [literal(values[i])] });
  });
}

/** `read` gives each name a piece of the line, and the last one all that is left. */
export function read(
  args: readonly string[],
  line: string | undefined,
  variables: Variables,
  expander: Expander,
): void {
  const names = args.filter((word, i) => /^\w+$/.test(word) && !/^-\w*[pdntu]$/.test(args[i - 1] ?? ''));
  const isKnown = line !== undefined && !isUnknown(line) && !args.some((word) => /^-\w*[dnu]$/.test(word));
  const pieces = isKnown ? expander.pieces(line.trim()) : undefined;
  if (pieces && args.some((word) => /^-\w*a$/.test(word)))
    return void variables.set(names[0] ?? 'REPLY', new Map(pieces.map((piece, i) => [String(i), piece])));
  const separator = variables.get('IFS')?.get('0')?.[0] ?? ' ';
  (names.length > 0 ? names : ['REPLY']).forEach((name, i, { length }) => {
    const text = pieces?.slice(i, i === length - 1 ? undefined : i + 1).join(separator);
    variables.set(name, scalar(text ?? unknown(`$${name}`)));
  });
}

/** Says whether the command was one of these. */
export function changeVariables(
  [program, ...args]: readonly string[],
  variables: Variables,
  expander: Expander,
): boolean {
  if (program === 'shift') variables.arguments = variables.arguments?.slice(Number(args[0] ?? 1));
  else if (program === 'let') for (const word of args) expander.calculate([literal(word)]);
  else if (program === 'unset')
    for (const name of args)
      variables.set(name, name === 'IFS' ? scalar(' \t\n') : new Map<string, string>());
  else if (program === 'set' && args.length > 0 && !/^[-+]\w/.test(args[0]))
    variables.arguments = args.slice(args[0] === '--' ? 1 : 0);
  else if (['getopts', 'mapfile', 'readarray'].includes(program))
    for (const name of ['OPTARG', args.at(-1) ?? '']) variables.set(name, scalar(unknown(`$${name}`)));
  else return program === 'set';
  return true;
}
