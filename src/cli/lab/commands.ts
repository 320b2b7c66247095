import { Argument, Option, type Command } from 'commander';
import { igp, json, lazy, scheme } from '../options.js';

export function addLabCommands(lab: Command): void {
  const starting = (name: string, description: string) =>
    lab
      .command(name)
      .description(description)
      .argument('<lab.yaml>', 'a lab file, or the name of a shipped lab such as n10-n19')
      .addOption(new Option('--link <kind>', 'what routers sit on (default: tap)').choices(['tap', 'veth']))
      .addOption(igp())
      .addOption(scheme())
      .option('--name <name>', 'the name to run it under')
      .addOption(json());
  starting('run', 'bring a lab up, run its checks, and take it down')
    .option('--sim', 'simulate it in this process, which needs no privilege')
    .option('--report <file.html>', "write the checks' journeys as one page that needs no server")
    .addOption(
      new Option('--userns', 'use real namespaces without root, inside a user namespace').conflicts('sim'),
    )
    .action(lazy(() => import('./run.js')));
  starting('up', 'bring a lab up in network namespaces, and leave it running').action(
    lazy(() => import('./up.js')),
  );
  lab
    .command('down')
    .description("end a lab's processes and delete its namespaces")
    .argument('[lab]', 'its name or file (default: the one that is up)')
    .option('--all', 'every lab')
    .addOption(json())
    .action(lazy(() => import('./down.js')));
  lab
    .command('list')
    .description('list the labs that are up')
    .addOption(json())
    .action(lazy(() => import('./list.js')));
  lab
    .command('link')
    .description('cut a link of a lab that is up, mend it, or give it loss and delay')
    .argument('<link>', 'A-B or LAB/A-B')
    .addArgument(new Argument('[state]', 'what it should be').choices(['down', 'up']))
    .option('--loss <percent>', 'lose this share of the frames, each way (with --delay alone: 0)')
    .option('--delay <time>', 'delay each frame, each way, as in 20ms (with --loss alone: 0)')
    .addOption(json())
    .action(lazy(() => import('./link.js')));
  lab
    .command('restart')
    .description('start a router of a lab that is up anew from its file, whether it still runs or not')
    .argument('<node>', 'NODE or LAB/NODE')
    .addOption(json())
    .action(lazy(() => import('./restart.js')));
  lab
    .command('view')
    .description('serve a page on loopback that shows a lab, and the journeys of its packets')
    .argument('[lab]', 'a lab that is up (default: the one that is); with --sim, a lab file or shipped lab')
    .option('--sim', 'simulate it in this process, which needs no privilege')
    .addOption(igp())
    .addOption(scheme())
    .option('--port <number>', 'the port on 127.0.0.1 (default: any that is free)')
    .addOption(json())
    .action(lazy(() => import('./view.js')));
  lab
    .command('exec')
    .description("run a program in a node's namespace")
    .argument('<node>', 'NODE or LAB/NODE')
    .argument('[command...]', 'the program and its arguments (default: your shell)')
    .passThroughOptions()
    .action(lazy(() => import('./exec.js')));
  lab
    .command('init')
    .description('write a lab file to start from')
    .argument('[file]', 'a file that does not exist yet', 'lab.yaml')
    .addOption(json())
    .action(lazy(() => import('./init.js')));
  lab
    .command('export')
    .description('write the files that run a lab elsewhere')
    .argument('<lab.yaml>', 'a lab file, or the name of a shipped lab')
    .requiredOption('--containerlab', 'as a containerlab topology, with a file for each router')
    .option('--out <dir>', 'the folder for them (default: LAB-containerlab)')
    .option('--image <name>', "the image that was built from srv6d's Dockerfile", 'srv6d:latest')
    .option('--force', 'replace files that differ')
    .addOption(igp())
    .addOption(scheme())
    .addOption(json())
    .action(lazy(() => import('./export.js')));
}
