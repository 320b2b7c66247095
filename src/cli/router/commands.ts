// Defines the `run`, `check`, `replay` and `show` commands.
import { Option, type Command } from 'commander';
import { TOPICS } from '../../router/show.js';
import { addCommand } from '../help.js';
import { igp, json, lazyAction, logLevel, scheme } from '../options.js';

export function addRouterCommands(program: Command): void {
  addCommand(program, 'run', {
    summary: 'run a router on real interfaces',
    description:
      'Run a router on real interfaces until it receives SIGINT or SIGTERM. SIGHUP reloads the router file. Logs go to standard error.',
    examples: ['run router.yaml --metrics 9100'],
  })
    .argument('<router.yaml>', 'the router file')
    .option('--socket <path>', 'the control socket (default: named after the router)')
    .option('--metrics <[host:]port>', 'serve Prometheus metrics at /metrics (default host: 127.0.0.1)')
    .option('--trace', 'log how every packet is processed')
    .addOption(
      new Option('--checked <file>', "the router's configuration, already validated by a lab").hideHelp(),
    )
    .addOption(logLevel())
    .action(lazyAction(() => import('./run.js')));
  addCommand(program, 'check', {
    summary: 'validate a router or lab file',
    description: 'Validate a router or lab file without running it, and report its errors and warnings.',
    examples: ['check router.yaml'],
  })
    .argument('<file>', 'a router file or a lab file')
    .addOption(igp())
    .addOption(scheme())
    .addOption(json())
    .action(lazyAction(() => import('./check.js')));
  addCommand(program, 'replay', {
    summary: 'feed capture files to a router, and record what it sends',
    description:
      'Feed capture files to a router, and write the packets that it sends to one pcap file per interface. Needs no privileges and no real interfaces.',
    examples: ['replay router.yaml --in west=in.pcap --out out --trace'],
  })
    .argument('<router.yaml>', 'the router file')
    .requiredOption('--in <iface=file...>', 'an ingress interface, and the capture file to feed into it')
    .requiredOption('--out <dir>', 'the output directory; gets one IFACE.pcap per interface')
    .option('--trace', 'print how every packet is processed')
    .addOption(json())
    .action(lazyAction(() => import('./replay.js')));
  addCommand(program, 'show', {
    summary: "show a running router's state",
    description:
      'Show the state of a running router, such as its routes, SIDs, policies, counters and IGP adjacencies. In the output, a table is a VRF, and "main" is the default VRF.',
    examples: ['show routes r1', 'show isis neighbors r1 --json'],
  })
    .usage('[options] <topic> [router]')
    .argument(
      '<topic...>',
      `${TOPICS.join(', ')}; then the router, as NAME or LAB/NAME (default: the only running router)`,
    )
    .option('--socket <path>', "the router's control socket")
    .addOption(json())
    .action(lazyAction(() => import('../control/show.js')));
}
