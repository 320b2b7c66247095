// Defines the `export` and `import` commands.
import { InvalidArgumentError, type Command } from 'commander';
import { addCommand } from '../help.js';
import { json, lazyAction } from '../options.js';

function addVariable(text: string, before: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as NAME=VALUE.');
  return { ...before, [name]: value };
}

export function addIproute2Commands(program: Command): void {
  addCommand(program, 'export', {
    summary: 'convert a router file to Linux ip commands',
    description:
      'Print the commands that configure a Linux kernel like this router, and report what Linux does not support.',
    examples: ['export --iproute2 router.yaml > setup.sh'],
  })
    .argument('<router.yaml>', 'the router file')
    .requiredOption('--iproute2', 'write a shell script of ip and sysctl commands')
    .option('--strict', 'exit with status 1 if anything had to be left out')
    .addOption(json())
    .action(lazyAction(() => import('./export.js')));
  addCommand(program, 'import', {
    summary: 'convert Linux ip commands or routes to a router file',
    description:
      'Print a router file made from a script of ip commands, or from the output of "ip route" or "ip -j route".',
    examples: ['import setup.sh > router.yaml', 'import lab.sh --netns r1 --set 1=up'],
  })
    .argument('[file]', 'the input file, or - for standard input', '-')
    .option('--name <name>', "the router's name")
    .option('--netns <name>', 'the namespace, container or host to import, if the script sets up several')
    .option(
      '--set <name=value>',
      "a value for a shell variable, or as 1=VALUE for the script's first argument; may be repeated",
      addVariable,
    )
    .addOption(json())
    .action(lazyAction(() => import('./import.js')));
}
