import { Option, type Command } from 'commander';
import { lazy, withKnowledge } from '../options.js';

const CAPTURE_PLACES = `
<where> is one of:
  eth0       a device of this host
  n11-n12    a link of a lab that is up, as n11 sees it
  n11:n12    an interface of a lab node
Put LAB/ before the last two if several labs have such a node.`;

function probing(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument('[target]', 'a SID or an address (default: the last of the segments)')
    .option('--segments <sid...>', 'go through these, in travel order; they are compressed where possible')
    .option('--encap', 'put the segments in an outer header, which the last of them takes off')
    .option('--oam', "set the SRH's O-flag")
    .option('--router <name>', 'send from this router, NAME or LAB/NAME (default: from this host)')
    .addOption(
      new Option('--socket <path>', 'send from the router with this control socket').conflicts('router'),
    )
    .option('--table <name>', "the router's table to send in (default: main)")
    .option('-I, --source <address>', 'the address to send from')
    .option('-s, --size <bytes>', 'the data in each probe', '56')
    .option('-W, --timeout <seconds>', 'how long to wait for each answer', '2');
}

export function addProbeCommands(program: Command): void {
  withKnowledge(
    probing(program, 'ping', 'send echo requests to a SID or an address, perhaps through segments')
      .option('-c, --count <probes>', 'how many to send; 0 goes on until Ctrl-C', '5')
      .option('-i, --interval <seconds>', 'the time between them', '1')
      .option('-t, --hop-limit <hops>', 'their hop limit', '64'),
  ).action(lazy(() => import('./ping.js')));
  withKnowledge(
    probing(program, 'traceroute', 'list the hops to a SID or an address, with the segments left at each')
      .option('-f, --first-hop <hops>', 'the hop limit to begin with', '1')
      .option('-m, --max-hops <hops>', 'the hop limit to give up at', '30')
      .option('-q, --queries <probes>', 'the probes for each hop', '3'),
  ).action(lazy(() => import('./traceroute.js')));
  withKnowledge(
    program
      .command('capture')
      .description('print the packets on a device or a lab link with their segments, or write them as pcap')
      .argument('<where>', 'a device, a link or NODE:INTERFACE')
      .argument('[filter...]', 'a BPF filter, as for tcpdump')
      .option('-c, --count <packets>', 'end after this many')
      .addOption(
        new Option('-w, --write <file>', 'write pcap to a file, or with - to standard output').conflicts(
          'json',
        ),
      )
      .option('--c-srh', 'read every C-Tag as one (default: only where the list would not fit an SRH)'),
  )
    .addHelpText('after', CAPTURE_PLACES)
    .action(lazy(() => import('./capture.js')));
}
