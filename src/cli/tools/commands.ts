import type { Command } from 'commander';
import { json, lazy, withKnowledge } from '../options.js';

export function addListCommands(program: Command): void {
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
