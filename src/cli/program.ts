// The command line. Each command's code is loaded only when it runs, which keeps a daemon small.
import { createRequire } from 'node:module';
import { Argument, Command, Option } from 'commander';
import { LOG_LEVELS } from '../router/log.js';
import { TOPICS } from '../router/state.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

function lazy<Args extends unknown[]>(
  load: () => Promise<{ default: (...args: Args) => void | Promise<void> }>,
) {
  return async (...args: unknown[]) => (await load()).default(...(args as Args));
}

const json = () => new Option('--json', 'print the result as JSON');
const logLevel = () =>
  new Option('--log-level <level>', 'how much to log').choices(LOG_LEVELS).default('info');

function addRouterCommands(program: Command): void {
  program
    .command('run')
    .description('run a router on real interfaces, until it gets SIGINT or SIGTERM')
    .argument('<router.yaml>', 'the router file')
    .option('--socket <path>', 'the control socket (default: named after the router)')
    .option('--trace', 'log what happens to every packet')
    .addOption(logLevel())
    .action(lazy(() => import('./run.js')));
  program
    .command('check')
    .description('validate a router or lab file')
    .argument('<file>')
    .addOption(json())
    .action(lazy(() => import('./check.js')));
  program
    .command('replay')
    .description('feed captures to a router, and write what it sends')
    .argument('<router.yaml>', 'the router file')
    .requiredOption('--in <iface=file...>', 'a capture, and the interface that it arrives on')
    .requiredOption('--out <dir>', 'the folder that gets IFACE.pcap for each interface')
    .option('--trace', 'tell what happens to every packet')
    .addOption(json())
    .action(lazy(() => import('./replay.js')));
  program
    .command('show')
    .description("show a running router's state")
    .addArgument(new Argument('<topic>').choices(TOPICS))
    .argument('[router]', 'NAME or LAB/NAME (default: the one that is running)')
    .option('--socket <path>', "the router's control socket")
    .addOption(json())
    .action(lazy(() => import('./show.js')));
}

function addLabCommands(lab: Command): void {
  const starting = (name: string, description: string) =>
    lab
      .command(name)
      .description(description)
      .argument('<lab.yaml>', 'a lab file, or the name of a shipped lab such as n10-n19')
      .addOption(new Option('--link <kind>', 'what routers sit on (default: tap)').choices(['tap', 'veth']))
      .addOption(
        new Option('--igp <protocol>', 'where routes come from').choices(['static']).default('static'),
      )
      .option('--name <name>', 'the name to run it under')
      .addOption(json());
  starting('run', 'bring a lab up, run its checks, and take it down')
    .option('--sim', 'simulate it in this process, which needs no privilege')
    .addOption(
      new Option('--userns', 'use real namespaces without root, inside a user namespace').conflicts('sim'),
    )
    .action(lazy(() => import('./lab-run.js')));
  starting('up', 'bring a lab up in network namespaces, and leave it running').action(
    lazy(() => import('./lab-up.js')),
  );
  lab
    .command('down')
    .description("end a lab's processes and delete its namespaces")
    .argument('[lab]', 'its name or file (default: the one that is up)')
    .option('--all', 'every lab')
    .addOption(json())
    .action(lazy(() => import('./lab-down.js')));
  lab
    .command('list')
    .description('list the labs that are up')
    .addOption(json())
    .action(lazy(() => import('./lab-list.js')));
  lab
    .command('exec')
    .description("run a program in a node's namespace")
    .argument('<node>', 'NODE or LAB/NODE')
    .argument('[command...]', 'the program and its arguments (default: your shell)')
    .passThroughOptions()
    .action(lazy(() => import('./lab-exec.js')));
}

export function buildProgram(): Command {
  const program = new Command('srv6d')
    .description('An SRv6 router with compressed SIDs, for labs, replay tests and interop checks')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help for the usage)')
    .exitOverride();
  addRouterCommands(program);
  addLabCommands(program.command('lab').description('work with a network of routers and hosts'));
  return program;
}
