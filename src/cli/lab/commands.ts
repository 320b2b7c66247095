// Defines the subcommands of `srv6d lab`.
import { Argument, Option, type Command } from 'commander';
import { addCommand, type Help } from '../help.js';
import { igp, json, lazyAction, scheme } from '../options.js';

export function addLabCommands(lab: Command): void {
  const addStartCommand = (name: string, help: Help) =>
    addCommand(lab, name, help)
      .argument('<lab.yaml>', 'a lab file, or the name of a shipped lab such as n10-n19')
      .addOption(
        new Option('--link <kind>', "the type of the routers' interfaces (default: tap)").choices([
          'tap',
          'veth',
        ]),
      )
      .addOption(igp())
      .addOption(scheme())
      .option('--name <name>', 'run the lab under this name')
      .addOption(json());
  addStartCommand('run', {
    summary: 'bring a lab up, run its checks, and take it down',
    description:
      'Bring a lab up, run its checks, and take it down again. Exits with status 1 if a check fails. Needs root, unless you use --sim or --userns.',
    examples: ['lab run n10-n19 --sim', 'lab run lab.yaml --igp isis --report report.html'],
  })
    .option('--sim', 'simulate the lab in this process; needs no privileges')
    .option('--report <file.html>', 'write a self-contained HTML page with the packet path of each check')
    .addOption(
      new Option('--userns', 'use real namespaces without root, inside a user namespace').conflicts('sim'),
    )
    .action(lazyAction(() => import('./run.js')));
  addStartCommand('up', {
    summary: 'bring a lab up and leave it running',
    description:
      'Bring a lab up in network namespaces, and leave it running until "srv6d lab down". Needs root, unless you use --userns.',
    examples: ['lab up n10-n19', 'lab up n10-n19 --userns'],
  })
    .option('--userns', 'use real namespaces without root, inside a user namespace')
    .action(lazyAction(() => import('./up.js')));
  addCommand(lab, 'down', {
    summary: 'take a running lab down',
    description: "Stop a lab's processes and delete its network namespaces.",
  })
    .argument('[lab]', "the lab's name or file (default: the only running lab)")
    .option('--all', 'take down all labs')
    .addOption(json())
    .action(lazyAction(() => import('./down.js')));
  addCommand(lab, 'list', {
    summary: 'list the running labs',
    description: 'List the labs that are up.',
  })
    .addOption(json())
    .action(lazyAction(() => import('./list.js')));
  addCommand(lab, 'link', {
    summary: 'take a link down or up, or add loss and delay',
    description: 'Take a link of a running lab down, bring it back up, or add packet loss and delay to it.',
    examples: ['lab link n11-n12 down', 'lab link n11-n12 --loss 5 --delay 20ms'],
  })
    .argument('<link>', 'the link, as A-B, A:B or LAB/A-B; a second link between A and B is A-B_2')
    .addArgument(new Argument('[state]', 'the new state of the link').choices(['down', 'up']))
    .option(
      '--loss <percent>',
      'drop this percentage of frames in each direction (0 if only --delay is given)',
    )
    .option('--delay <time>', 'delay frames in each direction, as in 20ms (0 if only --loss is given)')
    .addOption(json())
    .action(lazyAction(() => import('./link.js')));
  addCommand(lab, 'restart', {
    summary: 'restart a router of a running lab',
    description:
      'Restart a router of a running lab from its router file. This also starts a router that has exited.',
  })
    .argument('<node>', 'the node, as NODE or LAB/NODE')
    .addOption(json())
    .action(lazyAction(() => import('./restart.js')));
  addCommand(lab, 'view', {
    summary: 'show a lab and its packets in a browser',
    description:
      "Serve a web page on 127.0.0.1 that shows a lab's topology and follows probes through it hop by hop.",
    examples: ['lab view n10-n19 --sim'],
  })
    .argument('[lab]', 'a running lab (default: the only one); with --sim, a lab file or shipped lab')
    .option('--sim', 'simulate the lab in this process; needs no privileges')
    .addOption(igp())
    .addOption(scheme())
    .option('--port <number>', 'the port on 127.0.0.1 (default: any free port)')
    .addOption(json())
    .action(lazyAction(() => import('./view.js')));
  addCommand(lab, 'exec', {
    summary: 'run a program on a lab node',
    description: 'Run a program in the network namespace of a lab node.',
    examples: ['lab exec n10 ip -6 route'],
  })
    .argument('<node>', 'the node, as NODE or LAB/NODE')
    .argument('[command...]', 'the program and its arguments (default: your shell)')
    .passThroughOptions()
    .action(lazyAction(() => import('./exec.js')));
  addCommand(lab, 'init', {
    summary: 'create a starter lab file',
    description: 'Create a small lab file with three routers, two hosts, a policy and a check.',
  })
    .argument('[file]', 'the file to create, which must not exist yet', 'lab.yaml')
    .addOption(json())
    .action(lazyAction(() => import('./init.js')));
  addCommand(lab, 'export', {
    summary: 'export a lab to containerlab',
    description: 'Write the topology and router files that run a lab in containerlab.',
    examples: ['lab export n10-n19 --containerlab'],
  })
    .argument('<lab.yaml>', 'a lab file, or the name of a shipped lab')
    .requiredOption('--containerlab', 'write a containerlab topology, with a file for each router')
    .option('--out <dir>', 'the output directory (default: LAB-containerlab)')
    .option('--image <name>', "the image that was built from srv6d's Dockerfile", 'srv6d:latest')
    .option('--force', 'overwrite existing files that differ')
    .addOption(igp())
    .addOption(scheme())
    .addOption(json())
    .action(lazyAction(() => import('./export.js')));
}
