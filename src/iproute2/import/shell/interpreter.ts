// Follows a script's variables, loops, conditions and functions, and lists the commands that it would run.
// Nothing is ever run, and no file is opened.
import { basename } from 'node:path';
import type { Findings } from '../findings.js';
import { changesRouting, parseIp, QUERIES } from '../ip-syntax.js';
import type { Doubt, Statement } from '../words.js';
import { Wrappers } from '../wrappers.js';
import { Budget } from './budget.js';
import { changeVariables, declare, isDeclaration, read } from './builtins.js';
import { combine, matchStatus, not, testStatus, type Status } from './conditions.js';
import { Expander } from './expansion.js';
import { Parser } from './parser.js';
import type { Assignment, Node, Redirections } from './syntax.js';
import { readTranscript, type Transcript } from './transcript.js';
import { isUnknown, unknown, withoutMarks } from './unknown.js';
import { UTILITIES } from './utilities.js';
import { scalar, Variables } from './variables.js';

type NodeOf<Kind> = Node & { kind: Kind };

/** Programs that are run for their status. Any other is assumed to succeed, unless an `if` asks. */
const QUESTIONS = /^(e?grep|which|type|hash|pgrep|getopts|ping6?)$/;
const SHELLS = /^(ba|da|a|z|k)?sh$/;

/** What the commands inside a construct inherit from it. */
interface Context {
  readonly doubt?: Doubt;
  readonly namespace?: string;
  readonly isCondition?: boolean;
  /** Its text is missing if it cannot be known. */
  readonly input?: { text?: string };
  readonly output?: { text?: string };
  /** Whether a doubt has arisen since the output began to be captured. */
  readonly mayNotPrint?: boolean;
  readonly outputFile?: string;
}

class Interpreter {
  readonly statements: Statement[] = [];
  readonly budget: Budget;
  readonly variables: Variables;
  private readonly expander = new Expander(this);
  private readonly wrappers = new Wrappers((message) => this.warn(message));
  private readonly functions = new Map<string, Node>();
  /** By name, the line of each function that has not been called. */
  private readonly unused = new Map<string, number>();
  private context: Context = {};
  /** The `break`, `continue`, `return` or `exit` that is under way. */
  private jump: string | undefined;

  constructor(
    private readonly transcript: Transcript,
    given: ReadonlyMap<string, string>,
    private readonly findings: Findings,
  ) {
    this.budget = new Budget(transcript.script.length);
    this.variables = new Variables(given);
  }

  runScript(): void {
    const { script } = this.transcript;
    const { nodes } = Parser.parse(script, this.budget);
    for (const [i, node] of nodes.entries()) {
      this.run(node);
      const exits = this.jump === 'exit' && i < nodes.length - 1;
      this.jump = undefined;
      // In a pasted session, "exit" leaves an inner shell.
      if (exits && (script.startsWith('#!') || node.kind !== 'command'))
        return this.findings.warn(
          node.line,
          'the script exits here, so the lines after this command are left out',
        );
    }
    for (const [name, line] of this.unused)
      this.findings.warn(line, `skipped: the function "${name}" is never called`);
  }

  warn(message: string): void {
    this.findings.warn(this.budget.line, message);
  }

  outputOf(body: Node): string | undefined {
    const { line } = this.budget;
    const output: Context['output'] = { text: '' };
    this.subshell({ output, outputFile: undefined, mayNotPrint: false }, body);
    this.budget.line = line;
    return output.text;
  }

  private within<T>(changes: Context, action: () => T): T {
    const outer = this.context;
    this.context = { ...outer, ...changes };
    const result = action();
    this.context = outer;
    return result;
  }

  private subshell(changes: Context, body: Node): Status {
    const status = this.within(changes, () => this.variables.tentatively('undo', () => this.run(body)));
    this.jump = undefined;
    return status;
  }

  /** Follows commands that may or may not be run. */
  private perhaps(doubt: Doubt, action: () => Status): Status {
    const outer = this.context.doubt;
    const strongest = outer?.value === undefined ? doubt : outer;
    const status = this.within({ doubt: strongest, mayNotPrint: true }, () =>
      this.variables.tentatively('forget', action),
    );
    // An "exit" guards against a mistake. After the other jumps, the rest of the loop or function may not be run.
    if (this.jump && this.jump !== 'exit')
      this.context = {
        ...this.context,
        mayNotPrint: true,
        doubt: this.jump === 'return' ? (outer ?? { line: doubt.line }) : strongest,
      };
    this.jump = undefined;
    return status;
  }

  private run(node: Node): Status {
    this.budget.line = node.line;
    this.budget.step();
    const status = this.budget.nested(() => this.evaluate(node));
    this.variables.status =
      typeof status === 'boolean' ? String(Number(!status)) : unknown('the exit status');
    return status;
  }

  private evaluate(node: Node): Status {
    const { expander, budget } = this;
    switch (node.kind) {
      case 'command':
        return this.command(node);
      case 'list':
        return node.nodes.reduce<Status>((status, own) => (this.jump ? status : this.run(own)), true);
      case 'pipeline':
        return this.pipeline(node.nodes);
      case 'chain':
        return this.chain(node);
      case 'not':
        return not(this.run(node.body));
      case 'subshell':
        return this.subshell({}, node.body);
      case 'redirect':
        return this.within(this.redirect(node.redirections), () => this.run(node.body));
      case 'if':
        return this.choose(node);
      case 'match': {
        const text = expander.text(node.word);
        return combine(
          node.patterns.map((word) => matchStatus(text, expander.text(word), budget)),
          true,
        );
      }
      case 'for':
        return this.within({}, () => this.forLoop(node));
      case 'while':
        return this.within({}, () => this.whileLoop(node));
      case 'function':
        this.functions.set(node.name, node.body);
        this.unused.set(node.name, node.line);
        return true;
      case 'arithmetic': {
        const value = expander.calculate(node.expression);
        return isUnknown(value) ? { line: node.line, value } : value !== '0';
      }
      case 'unreadable':
        this.emit([node.text], { fault: node.reason });
        return true;
    }
  }

  private redirect({ input, inputFile, outputFile }: Redirections): Context {
    return {
      ...((input ?? inputFile) && { input: { text: input && this.expander.text(input) } }),
      ...(outputFile && { output: undefined, outputFile: this.expander.text(outputFile) }),
    };
  }

  private pipeline(nodes: readonly Node[]): Status {
    let { input } = this.context;
    for (const node of nodes.slice(0, -1)) {
      const output = { text: '' };
      this.subshell({ input, output, outputFile: undefined, mayNotPrint: false }, node);
      input = output;
    }
    return this.subshell({ input }, nodes[nodes.length - 1]);
  }

  private chain({ first, rest }: NodeOf<'chain'>): Status {
    // What follows "||" is there because the command before it can fail.
    const run = (node: Node, i: number) =>
      rest[i]?.operator === '||' ? this.condition(node) : this.run(node);
    let status = run(first, 0);
    for (const [i, { operator, node }] of rest.entries()) {
      const decisive = operator === '||';
      if (this.jump || status === decisive) continue;
      const next =
        typeof status === 'boolean' ? run(node, i + 1) : this.perhaps(status, () => run(node, i + 1));
      status = combine([status, next], decisive);
    }
    return status;
  }

  private condition(node: Node): Status {
    return this.within({ isCondition: true }, () => this.run(node));
  }

  private choose({ branches }: NodeOf<'if'>): Status {
    let doubt: Doubt | undefined;
    let routingBranches = 0;
    for (const { condition, body } of branches) {
      const status = condition ? this.condition(condition) : true;
      if (status === false) continue;
      if (status !== true) (doubt ??= { ...status }).value ??= status.value;
      if (!doubt) return this.run(body);
      const start = this.statements.length;
      this.perhaps(doubt, () => this.run(body));
      if (this.statements.slice(start).some(({ words }) => changesRouting(words))) routingBranches++;
      if (status === true) break;
    }
    if (doubt && routingBranches > 1) doubt.value ??= unknown('which of its branches is taken');
    return doubt ?? true;
  }

  /** Says whether the loop goes on. */
  private iterate(body: Node): boolean {
    this.run(body);
    const { jump } = this;
    if (jump === 'break' || jump === 'continue') this.jump = undefined;
    return jump === undefined || jump === 'continue';
  }

  private forLoop({ name, words, body, line }: NodeOf<'for'>): Status {
    for (const value of this.expander.fields(words)) {
      const [item] = this.variables.set(name, scalar(value)).values();
      if (isUnknown(item)) this.perhaps({ line }, () => this.iterate(body));
      else if (!this.iterate(body)) break;
    }
    return true;
  }

  private whileLoop({ condition, body, step, line }: NodeOf<'while'>): Status {
    const { context } = this;
    for (let status; (status = this.condition(condition));) {
      if (status !== true || this.context !== context) {
        const round = () => this.iterate(body) && (!step || this.run(step));
        const value = unknown('the number of rounds of the loop');
        return this.perhaps({ line, value: (status !== true && status.value) || value }, round);
      }
      const [changes, args] = [this.variables.changes, this.variables.arguments];
      if (!this.iterate(body)) break;
      if (step) this.run(step);
      // "while true; do sleep 1; done" keeps a container alive.
      const isIdle = this.variables.changes === changes && this.variables.arguments === args;
      if (isIdle && !this.context.input) break;
    }
    return true;
  }

  private assign(assignments: readonly Assignment[]): void {
    for (const assignment of assignments) {
      const value = this.expander.assign(assignment).get('0') ?? '';
      if (isUnknown(value) && !this.variables.inFunction)
        this.warn(`skipped: the value of ${assignment.name} cannot be known without running the script`);
    }
  }

  private command({ words, assignments, line }: NodeOf<'command'>): Status {
    const { variables, expander } = this;
    const fields = expander.fields(words);
    this.budget.line = line;
    if (fields.length === 0) this.assign(assignments);
    else if (isDeclaration(fields)) declare(fields, assignments, variables, expander);
    else if (assignments.length === 0) return this.invoke(fields);
    else {
      // These assignments last for one command, as in: IFS=, read a b
      const before = assignments.map(({ name }) => [name, variables.get(name)] as const);
      for (const assignment of assignments) expander.assign(assignment);
      const status = this.invoke(fields);
      for (const [name, value] of before) variables.set(name, value ?? scalar(unknown(`$${name}`)));
      return status;
    }
    return true;
  }

  private invoke(words: string[]): Status {
    const { variables, expander, budget } = this;
    const [program, ...args] = words;
    const body = this.functions.get(program);
    if (body) {
      this.unused.delete(program);
      const status = this.within({}, () => {
        const { context } = this;
        const last = variables.call(args, () => this.run(body));
        if (this.context === context) return last;
        // It may have returned earlier, with another status, and before an "exit".
        this.jump = undefined;
        return this.context.doubt ?? last;
      });
      if (this.jump === 'return') this.jump = undefined;
      return status;
    }
    if (['break', 'continue', 'return', 'exit'].includes(program)) {
      this.jump = program;
      return (args[0] ?? '0') === '0';
    }
    if (program === 'true' || program === ':' || program === 'false') return program !== 'false';
    if (program === 'test' || program === '[[') return testStatus(args, program === '[[', budget);
    if (program === '[') return testStatus(args.slice(0, -1), false, budget);
    if (program === 'eval') return this.run(Parser.parse(args.join(' '), budget, budget.line));
    if (program === 'read') return this.readLine(args);
    if (program === 'printf' && args[0] === '-v') {
      const text = UTILITIES.get(program)?.(args.slice(2), undefined, budget);
      variables.set(args[1] ?? '', scalar(text ?? unknown('$(printf ...)')));
      return true;
    }
    return changeVariables(words, variables, expander) || this.external(words);
  }

  private readLine(args: readonly string[]): Status {
    const { input = {} } = this.context;
    const { text } = input;
    const line = text === undefined ? undefined : /[^\n]*/.exec(text)?.[0];
    read(args, line, this.variables, this.expander);
    input.text = text?.slice((line?.length ?? 0) + 1);
    return text === undefined ? { line: this.budget.line } : text !== '';
  }

  private external(wrapped: string[]): Status {
    const { budget, context } = this;
    const { line } = budget;
    const { words, namespace = context.namespace } = this.wrappers.remove(wrapped);
    const [program, args] = [basename(words[0] ?? ''), words.slice(1)];
    const input = context.input?.text;
    if (SHELLS.test(program)) {
      const option = args.findIndex((word) => /^-[a-z]*c[a-z]*$/.test(word));
      const script =
        option >= 0 ? args[option + 1] : args.every((word) => word[0] === '-') ? input : undefined;
      const inner = (text: string) =>
        this.subshell({ namespace, input: undefined }, Parser.parse(text, budget, line));
      if (script !== undefined)
        return this.variables.call(option >= 0 ? args.slice(option + 3) : [], () => inner(script));
    }
    const batch =
      program === 'ip' && input !== undefined ? args.findIndex((word) => /^--?b(atch)?$/.test(word)) : -1;
    if (batch >= 0 && ['-', '/dev/stdin'].includes(args[batch + 1])) {
      const prefix = ['ip', ...args.toSpliced(batch, 2)];
      for (const command of input?.replaceAll('\\\n', ' ').match(/^[ \t]*[^\s#][^\n#]*/gm) ?? []) {
        budget.step(prefix.length);
        this.emit([...prefix, ...command.trim().split(/\s+/)], { namespace });
      }
      return true;
    }
    const text = UTILITIES.get(program)?.(args, input, budget);
    const { output } = context;
    const isChange = changesRouting(words);
    if (output?.text !== undefined && !(program === 'ip' && isChange))
      output.text = text === undefined || context.mayNotPrint ? undefined : output.text + text;
    const files = program === 'tee' ? args : context.outputFile === undefined ? [] : [context.outputFile];
    budget.text(text?.length ?? 0);
    this.emit(words, { namespace, input, written: text === undefined ? undefined : { text, files } });
    const asks =
      program === 'ip'
        ? QUERIES.includes(parseIp(words)?.verb ?? '')
        : QUESTIONS.test(program) || (context.isCondition && text === undefined);
    return asks ? { line } : true;
  }

  private emit(words: string[], details: Partial<Statement>): void {
    const { line } = this.budget;
    const { prompts } = this.transcript;
    const { doubt, namespace, output } = this.context;
    const prompt = prompts.has(line) ? { host: prompts.get(line) } : undefined;
    const previous = this.statements.at(-1);
    // `ip route show` gives each path of a route a line of its own.
    if (words[0] === 'nexthop' && previous && !/^(add|replace|del)/.test(words[1] ?? ''))
      for (const word of words) previous.words.push(word);
    else
      this.statements.push({
        line,
        words,
        doubt,
        namespace,
        prompt,
        isCaptured: output !== undefined,
        ...details,
      });
  }
}

/** `given` has values for the variables, and by number for the arguments, that the script gets from outside. */
export function shellStatements(
  text: string,
  given: Readonly<Record<string, string>>,
  findings: Findings,
): Statement[] {
  const values = new Map(Object.entries(given).map(([name, value]) => [name, withoutMarks(value)]));
  const interpreter = new Interpreter(readTranscript(text), values, findings);
  interpreter.runScript();
  return interpreter.statements;
}
