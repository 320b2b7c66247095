// What the definitions of the commands share.
import { Option, type Command } from 'commander';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'silent'];

/** A command's code is loaded only when it runs, which keeps a daemon small. */
export function lazyAction<Args extends unknown[]>(
  load: () => Promise<{ default: (...args: Args) => void | Promise<void> }>,
) {
  return async (...args: unknown[]) => (await load()).default(...(args as Args));
}

export const json = () => new Option('--json', 'print the result as JSON');
export const scheme = () =>
  new Option('--scheme <name>', 'apply this variant from the lab file\'s "schemes"');
export const logLevel = () =>
  new Option('--log-level <level>', 'the lowest severity to log').choices(LOG_LEVELS).default('info');

/** The options that tell a command what SIDs mean. */
export function withSidOptions(command: Command): Command {
  return command
    .option(
      '--flavor <flavor>',
      'the CSID flavor of the SIDs: next-csid, replace-csid, next-and-replace-csid or none',
    )
    .option(
      '--structure <B/N/F/A>',
      'the SID structure: block, node, function and argument lengths in bits, as in 48/16/0/64',
    )
    .option(
      '--block <prefix>',
      'apply --flavor and --structure only to SIDs in this block; can be repeated',
      (prefix, before: string[] = []) => [...before, prefix],
    )
    .option('--sids <file>', 'read SID behaviors, flavors and structures from a router or lab file')
    .addOption(scheme())
    .addOption(json());
}

export function igp(): Option {
  return new Option(
    '--igp <protocol>',
    'the lab\'s routing protocol (default: the file\'s "igp", or static)',
  ).choices(['static', 'isis', 'ospf3']);
}
