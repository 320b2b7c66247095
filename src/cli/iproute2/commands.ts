// Defines the `export` and `import` commands.
import type { Command } from 'commander';
import { addCommand } from '../help.js';
import { json, lazyAction } from '../options.js';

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
    examples: ['import setup.sh > router.yaml'],
  })
    .argument('[file]', 'the input file, or - for standard input', '-')
    .option('--name <name>', "the router's name")
    .option('--netns <name>', 'the namespace to import, if the script sets up several')
    .addOption(json())
    .action(lazyAction(() => import('./import.js')));
}
