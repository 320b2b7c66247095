// Assembles the `srv6d` command line from the groups of commands.
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addControlCommands } from './control/commands.js';
import { addCommand } from './help.js';
import { addIproute2Commands } from './iproute2/commands.js';
import { addLabCommands } from './lab/commands.js';
import { addProbeCommands } from './probe/commands.js';
import { addRouterCommands } from './router/commands.js';
import { addCompressionCommands } from './tools/commands.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

export function buildProgram(): Command {
  const program = new Command('srv6d')
    .description('An SRv6 router with compressed SIDs, for labs, replay tests and interop checks')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help for the usage)')
    .exitOverride();
  addRouterCommands(program);
  addControlCommands(program);
  addProbeCommands(program);
  addCompressionCommands(program);
  addIproute2Commands(program);
  addLabCommands(
    addCommand(program, 'lab', {
      summary: 'run and operate a lab of routers and hosts',
      description:
        'Run and operate a lab: a network of routers and hosts that one lab file describes, in network namespaces or in a simulation.',
      examples: ['lab init', 'lab run lab.yaml --sim'],
    }),
  );
  return program;
}
