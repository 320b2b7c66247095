// Defines the `compress`, `expand`, `decode` and `overhead` commands.
import type { Command } from 'commander';
import { addCommand } from '../help.js';
import { json, lazyAction, withSidOptions } from '../options.js';

export function addCompressionCommands(program: Command): void {
  const overrides =
    'To give one SID its own flavor, behavior or structure, append them with commas:\n  2001:db8:c:1:d46::,none,End.DT46,48/16/16/0';
  withSidOptions(
    addCommand(program, 'compress', {
      summary: 'compress a segment list',
      description: 'Find the shortest valid encoding of a segment list, and explain how each SID is encoded.',
      examples: ['compress --flavor next-csid --structure 32/16/0/80 fcbb:bb00:1:: fcbb:bb00:2::'],
    }),
  )
    .argument('<sid...>', 'the segments, in travel order')
    .option('--explain', 'with --json, also report how each SID was encoded, and why')
    .addHelpText('after', `\n${overrides}`)
    .action(lazyAction(() => import('./compress.js')));
  withSidOptions(
    addCommand(program, 'expand', {
      summary: 'expand a compressed segment list',
      description: 'List the segments that a compressed segment list encodes.',
      examples: ['expand --flavor next-csid --structure 32/16/0/80 fcbb:bb00:1:2::'],
    }),
  )
    .argument('<entry...>', 'the destination address, then the remaining SRH entries, in travel order')
    .action(lazyAction(() => import('./expand.js')));
  withSidOptions(
    addCommand(program, 'decode', {
      summary: 'decode the segment lists in a capture file',
      description: 'For each packet in a capture file, list the segments that it still has to visit.',
      examples: ['decode link.pcap --sids lab.yaml'],
    }),
  )
    .argument('<file>', 'a pcap or pcapng file, or - for standard input')
    .option(
      '--c-srh',
      'decode every SRH with a nonzero C-Tag as a C-SRH (default: only if its list does not fit a plain SRH)',
    )
    .action(lazyAction(() => import('./decode.js')));
  addCommand(program, 'overhead', {
    summary: 'compare the header overhead of the compression schemes',
    description:
      'Compare the encapsulation size of all compression schemes on a path that crosses several domains.',
    examples: ['overhead --domains 3 --waypoints 4'],
  })
    .option('--domains <count>', 'the number of domains on the path', '3')
    .option('--waypoints <count...>', 'the number of waypoints per domain (default: 3 4 6)')
    .option('--svg <file>', 'also write a bar chart to this SVG file')
    .addOption(json())
    .action(lazyAction(() => import('./overhead.js')));
}
