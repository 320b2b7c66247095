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
const scheme = () => new Option('--scheme <name>', "one of the lab file's schemes");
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
    .addOption(scheme())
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

/** The options that tell a command what SIDs mean. */
function withKnowledge(command: Command): Command {
  return command
    .option(
      '--flavor <flavor>',
      'the CSID flavor of the SIDs: next-csid, replace-csid, next-and-replace-csid or none',
    )
    .option('--structure <B/N/F/A>', 'their block, node, function and argument lengths, as in 48/16/0/64')
    .option('--block <prefix...>', 'apply those two to these blocks alone')
    .option('--sids <file>', 'take what is known of SIDs from a router or lab file')
    .addOption(scheme())
    .addOption(json());
}

function addListCommands(program: Command): void {
  const overrides =
    'A SID may carry words of its own behind commas: 2001:db8:c:1:d46::,none,End.DT46,48/16/16/0';
  withKnowledge(program.command('compress'))
    .description('find the shortest valid encoding of a segment list')
    .argument('<sid...>', 'the segments, in travel order')
    .option('--explain', 'with --json: add what became of each SID, and why')
    .addHelpText('after', `\n${overrides}`)
    .action(lazy(() => import('./compress.js')));
  withKnowledge(program.command('expand'))
    .description('list the segments that a compressed list stands for')
    .argument('<entry...>', 'the destination address, and then the entries that are left, in travel order')
    .action(lazy(() => import('./expand.js')));
  withKnowledge(program.command('decode'))
    .description('list the segments that each packet of a capture still has to visit')
    .argument('<file>', 'a capture, or - for standard input')
    .option('--c-srh', 'read every C-Tag as one (default: only where the list would not fit an SRH)')
    .action(lazy(() => import('./decode.js')));
  program
    .command('overhead')
    .description('compare the encapsulation sizes of all compression schemes on a path across domains')
    .option('--domains <count>', 'the domains on the path', '3')
    .option('--waypoints <count...>', 'the waypoints in each (default: 3 4 6)')
    .option('--svg <file>', 'also draw a chart')
    .addOption(json())
    .action(lazy(() => import('./overhead.js')));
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
      .addOption(scheme())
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
  addListCommands(program);
  addLabCommands(program.command('lab').description('work with a network of routers and hosts'));
  return program;
}
