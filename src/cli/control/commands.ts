import type { Command } from 'commander';
import { json, lazy } from '../options.js';
import type { ControlOptions } from './client.js';

const ROUTER = 'NAME or LAB/NAME (default: the one that is running)';

const ENTRIES = [
  { word: 'route', section: 'routes', name: 'prefix', example: '2001:db8:5::/48 via 2001:db8:2::2 dev east' },
  { word: 'sid', section: 'sids', name: 'sid', example: 'fcbb:bb00:1:: behavior uN flavors psp,usd' },
  { word: 'policy', section: 'policies', name: 'name', example: 'te segments fcbb:bb00:2::,fcbb:bb00:3::' },
] as const;

const VERBS = [
  { command: 'add', verb: 'add', does: 'add one that is not there yet' },
  { command: 'replace', verb: 'replace', does: 'put one in, in place of any that is there' },
  { command: 'del', verb: 'remove', does: 'remove one' },
] as const;

function talking(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .option('--socket <path>', "the router's control socket")
    .addOption(json());
}

function changing(parent: Command, name: string, description: string): Command {
  return talking(parent, name, description).option('--check', 'say what would change, and change nothing');
}

export function addControlCommands(program: Command): void {
  changing(program, 'reload', 'make a running router read its file again, and apply the difference')
    .argument('[router]', ROUTER)
    .action(lazy(() => import('./reload.js')));
  talking(program, 'trace', 'tell what a running router does with the next packets that match')
    .argument('[router]', ROUTER)
    .option('-c, --count <packets>', 'how many to follow', '10')
    .option('-W, --timeout <seconds>', 'end after this long (default: a day)')
    .option('--from <prefix>', 'the source, of the outer or an inner header')
    .option('--to <prefix>', 'the outer destination, as it arrives')
    .option('--inner <prefix>', 'the destination inside all encapsulation')
    .option('--dev <interface>', 'where it comes in')
    .option('--protocol <protocol>', 'what is inside all encapsulation: tcp, udp, icmpv6, a number, ...')
    .option('--verdict <verdict>', 'sent, delivered, queued, flooded, dropped, or one reason for a drop')
    .option('--marker <text>', 'text that is in the packet, or bytes as in 0xcafe')
    .action(lazy(() => import('./trace.js')));
  for (const { word, section, name, example } of ENTRIES) {
    const group = program.command(word).description(`change the ${section} of a running router`);
    group.addHelpText('afterAll', `\nExample:\n  srv6d ${word} add ${example}`);
    for (const { command, verb, does } of VERBS) {
      changing(group, command, does)
        .usage(`[options] <${name}> [key value]... [router]`)
        .argument(`<${name}>`)
        .argument(
          '[words...]',
          `keys of the router file, each with its value; and then the router, as ${ROUTER}`,
        )
        .action(async (own: string, words: string[], options: ControlOptions) =>
          (await import('./edit-entry.js')).default(section, verb, own, words, options),
        );
    }
  }
  talking(program, 'api', "call a method of a running router's control API, and print the JSON answer")
    .argument('<method>', 'show, change, reload, trace, ...')
    .argument('[params]', 'JSON or YAML, or - to read them from standard input')
    .option('--router <name>', ROUTER)
    .action(lazy(() => import('./api.js')));
}
