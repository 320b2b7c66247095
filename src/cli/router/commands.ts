import { Option, type Command } from 'commander';
import { TOPICS } from '../../router/show.js';
import { igp, json, lazy, logLevel, scheme } from '../options.js';

export function addRouterCommands(program: Command): void {
  program
    .command('run')
    .description('run a router on real interfaces, until it gets SIGINT or SIGTERM; SIGHUP reloads its file')
    .argument('<router.yaml>', 'the router file')
    .option('--socket <path>', 'the control socket (default: named after the router)')
    .option('--metrics <[host:]port>', 'serve Prometheus metrics at /metrics (default host: 127.0.0.1)')
    .option('--trace', 'log what happens to every packet')
    .addOption(new Option('--checked <file>', 'the same, as a lab has read it').hideHelp())
    .addOption(logLevel())
    .action(lazy(() => import('./run.js')));
  program
    .command('check')
    .description('validate a router or lab file')
    .argument('<file>')
    .addOption(igp())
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
    .usage('[options] <topic> [router]')
    .argument(
      '<topic...>',
      `${TOPICS.join(', ')}; and then the router, as NAME or LAB/NAME (default: the one that is running)`,
    )
    .option('--socket <path>', "the router's control socket")
    .addOption(json())
    .action(lazy(() => import('../control/show.js')));
}
