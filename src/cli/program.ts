import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addControlCommands } from './commands/control.js';
import { addLabCommands } from './commands/lab.js';
import { addLinuxCommands } from './commands/linux.js';
import { addListCommands } from './commands/list.js';
import { addProbeCommands } from './commands/probe.js';
import { addRouterCommands } from './commands/router.js';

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
  addListCommands(program);
  addLinuxCommands(program);
  addLabCommands(program.command('lab').description('work with a network of routers and hosts'));
  return program;
}
