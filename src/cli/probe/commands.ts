// Defines the `ping`, `traceroute` and `capture` commands.
import { Option, type Command } from 'commander';
import { addCommand, type Help } from '../help.js';
import { lazyAction, withSidOptions } from '../options.js';

const CAPTURE_PLACES = `
<where> is one of:
  eth0       a device of this host
  n11-n12    a link of a running lab, captured at n11
  n11-n12_2  the second link between the same two nodes
  n11:n12    an interface of a lab node
Prefix the last three forms with LAB/ if several labs have a node of that name.`;

function addProbeCommand(program: Command, name: string, help: Help): Command {
  return addCommand(program, name, help)
    .argument('[target]', 'a SID or an address (default: the last of the segments)')
    .option('--segments <sid...>', 'the segments to visit, in travel order; compressed where possible')
    .option('--encap', 'encapsulate each probe in an outer IPv6 header, which the last segment removes')
    .option('--oam', "set the SRH's O-flag")
    .option('--router <name>', 'send from this router, NAME or LAB/NAME (default: from this host)')
    .addOption(
      new Option('--socket <path>', 'send from the router with this control socket').conflicts('router'),
    )
    .option('--table <name>', "the router's table (VRF) to send from (default: main)")
    .option('-I, --source <address>', 'the source address')
    .option('-s, --size <bytes>', 'the payload size of each probe', '56')
    .option('-W, --timeout <seconds>', 'how long to wait for each answer', '2');
}

export function addProbeCommands(program: Command): void {
  withSidOptions(
    addProbeCommand(program, 'ping', {
      summary: 'ping a SID or an address, optionally through segments',
      description:
        'Send ICMP echo requests to a SID or an address, optionally through a segment list. The probes leave from this host, or from a running router with --router.',
      examples: ['ping fcbb:bb00:3:: --router r1', 'ping fcbb:bb00:3:: --router r1 --segments fcbb:bb00:2::'],
    })
      .option('-c, --count <probes>', 'the number of probes; 0 sends until Ctrl-C', '5')
      .option('-i, --interval <seconds>', 'the time between probes', '1')
      .option('-t, --hop-limit <hops>', 'the hop limit of the probes (TTL for IPv4)', '64'),
  ).action(lazyAction(() => import('./ping.js')));
  withSidOptions(
    addProbeCommand(program, 'traceroute', {
      summary: 'list the hops to a SID or an address',
      description:
        'List the hops on the path to a SID or an address, with the segments that remain at each hop.',
      examples: ['traceroute fcbb:bb00:3:: --router r1 --segments fcbb:bb00:2::'],
    })
      .option('-f, --first-hop <hops>', 'the first hop limit (TTL for IPv4)', '1')
      .option('-m, --max-hops <hops>', 'the highest hop limit (TTL for IPv4)', '30')
      .option('-q, --queries <probes>', 'the number of probes per hop', '3'),
  ).action(lazyAction(() => import('./traceroute.js')));
  withSidOptions(
    addCommand(program, 'capture', {
      summary: 'capture packets on a device or a lab link',
      description:
        'Capture packets on a device or a lab link. Print them with their remaining segments, or write them as pcap.',
      examples: ['capture n11-n12 -c 10', 'capture n11-n12 -w link.pcap'],
    })
      .argument('<where>', 'a device, a link or NODE:INTERFACE')
      .argument('[filter...]', 'a BPF filter, as for tcpdump')
      .option('-c, --count <packets>', 'stop after this many packets')
      .addOption(
        new Option('-w, --write <file>', 'write pcap to a file, or with - to standard output').conflicts(
          'json',
        ),
      )
      .option(
        '--c-srh',
        'decode every SRH with a nonzero C-Tag as a C-SRH (default: only if its list does not fit a plain SRH)',
      ),
  )
    .addHelpText('after', CAPTURE_PLACES)
    .action(lazyAction(() => import('./capture.js')));
}
