// Adds a command together with the texts that `--help` prints for it.
import type { Command } from 'commander';

export interface Help {
  /** One line, for the parent's list of commands. */
  readonly summary: string;
  readonly description: string;
  /** Command lines, without the leading `srv6d`. */
  readonly examples?: readonly string[];
}

export function addCommand(parent: Command, name: string, { summary, description, examples }: Help): Command {
  const command = parent.command(name).summary(summary).description(description);
  if (!examples) return command;
  const lines = examples.map((example) => `  srv6d ${example}`);
  return command.addHelpText('after', ['', lines.length > 1 ? 'Examples:' : 'Example:', ...lines].join('\n'));
}
