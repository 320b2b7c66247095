import type { Command } from 'commander';
import { json, lazy } from '../options.js';

export function addLinuxCommands(program: Command): void {
  program
    .command('export')
    .description('print the commands that make a Linux kernel this router, and say what Linux cannot do')
    .argument('<router.yaml>', 'the router file')
    .requiredOption('--iproute2', 'as a shell script of ip and sysctl commands')
    .option('--strict', 'exit with 1 if anything had to be left out')
    .addOption(json())
    .action(lazy(() => import('./export.js')));
  program
    .command('import')
    .description('make a router file of ip commands, or of the output of "ip route" or "ip -j route"')
    .argument('[file]', 'a file, or - for standard input', '-')
    .option('--name <name>', "the router's name")
    .option('--netns <name>', 'the namespace to take, from a script that sets up several')
    .addOption(json())
    .action(lazy(() => import('./import.js')));
}
