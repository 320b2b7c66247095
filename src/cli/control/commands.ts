// Defines the commands that operate a running router: reload, trace, route, sid, policy and api.
import type { Command } from 'commander';
import { addCommand, type Help } from '../help.js';
import { json, lazyAction } from '../options.js';
import type { ControlOptions } from './client.js';

const ROUTER = 'NAME or LAB/NAME (default: the only running router)';

const ENTRIES = [
  { word: 'route', section: 'routes', name: 'prefix', example: '2001:db8:5::/48 via 2001:db8:2::2 dev east' },
  { word: 'sid', section: 'sids', name: 'sid', example: 'fcbb:bb00:1:: behavior uN flavors psp,usd' },
  { word: 'policy', section: 'policies', name: 'name', example: 'te segments fcbb:bb00:2::,fcbb:bb00:3::' },
] as const;

const VERBS = [
  { command: 'add', verb: 'add', does: 'add a new entry; fails if it already exists' },
  { command: 'replace', verb: 'replace', does: 'add an entry, or replace the existing one' },
  { command: 'del', verb: 'remove', does: 'remove an entry' },
] as const;

function addControlCommand(parent: Command, name: string, help: Help): Command {
  return addCommand(parent, name, help)
    .option('--socket <path>', "the router's control socket")
    .addOption(json());
}

function addChangeCommand(parent: Command, name: string, help: Help): Command {
  return addControlCommand(parent, name, help).option(
    '--check',
    'report what would change, without applying it',
  );
}

export function addControlCommands(program: Command): void {
  addChangeCommand(program, 'reload', {
    summary: 'reload the file of a running router',
    description:
      'Make a running router read its file again and apply only the differences. If the new file is not valid, the router keeps its current configuration.',
    examples: ['reload r1 --check'],
  })
    .argument('[router]', ROUTER)
    .action(lazyAction(() => import('./reload.js')));
  addControlCommand(program, 'trace', {
    summary: 'trace packets through a running router',
    description:
      'Show how a running router processes the next packets that match the filters: each lookup, SID behavior and encapsulation, and the next hop or the drop reason.',
    examples: ['trace r1 --verdict dropped', 'trace r1 --inner 198.51.100.0/24 -c 1'],
  })
    .argument('[router]', ROUTER)
    .option('-c, --count <packets>', 'the number of packets to trace', '10')
    .option('-W, --timeout <seconds>', 'stop after this many seconds (default: one day)')
    .option('--from <prefix>', 'match the source address of the outer or any inner header')
    .option('--to <prefix>', 'match the outer destination address on arrival')
    .option('--inner <prefix>', 'match the destination address of the innermost packet')
    .option('--dev <interface>', 'match the ingress interface')
    .option(
      '--protocol <protocol>',
      'match the protocol of the innermost packet: tcp, udp, icmpv6, a number, ...',
    )
    .option(
      '--verdict <verdict>',
      'match the outcome: sent, delivered, queued, flooded, dropped, or a drop reason',
    )
    .option('--marker <text>', 'match packets that contain this text, or bytes such as 0xcafe')
    .action(lazyAction(() => import('./trace.js')));
  for (const { word, section, name, example } of ENTRIES) {
    const group = addCommand(program, word, {
      summary: `change the ${section} of a running router`,
      description: `Add, replace or remove ${section} on a running router. The router file is not changed.`,
    });
    group.addHelpText('afterAll', `\nExample:\n  srv6d ${word} add ${example}`);
    for (const { command, verb, does } of VERBS) {
      addChangeCommand(group, command, {
        summary: does,
        description: `Change the ${section} of a running router: ${does}.`,
      })
        .usage(`[options] <${name}> [key value]... [router]`)
        .argument(`<${name}>`, `the ${name} that identifies the entry`)
        .argument(
          '[words...]',
          `router file keys, each followed by its value (a "table" is a VRF); then the router, as ${ROUTER}`,
        )
        .action(async (own: string, words: string[], options: ControlOptions) =>
          (await import('./edit-entry.js')).default(section, verb, own, words, options),
        );
    }
  }
  addControlCommand(program, 'api', {
    summary: 'call the control API of a running router',
    description: "Call a method of a running router's control API and print the JSON response.",
    examples: ['api show \'{"topic":"sids"}\' --router r1'],
  })
    .argument('<method>', 'the API method: show, change, reload, trace, ...')
    .argument('[params]', 'its parameters as JSON or YAML, or - to read them from standard input')
    .option('--router <name>', ROUTER)
    .action(lazyAction(() => import('./api.js')));
}
