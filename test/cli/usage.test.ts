// What all commands have in common: help, JSON and exit statuses.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildProgram } from '../../src/cli/program.js';
import { MAIN, ROOT, run, scratch, scratchPath, srv6d, srv6dJson, start } from '../support/cli.js';

function commandsUnder(command, words) {
  const children = command.commands.flatMap((child) => commandsUnder(child, `${words} ${child.name()}`));
  return [[words, command], ...children];
}

const helpOf = (words) => expect.stringMatching(`^Usage: ${words} .*\n\n\\w`);

test.each(commandsUnder(buildProgram(), 'srv6d'))('%s has its help', (words, command) => {
  expect(command.helpInformation()).toEqual(helpOf(words));
});

test.each(['srv6d', 'srv6d route add', 'srv6d lab exec'])('%s --help prints it', async (words) => {
  const result = await srv6d(...words.split(' ').slice(1), '--help');
  expect(result).toMatchObject({ status: 0, stdout: helpOf(words), stderr: '' });
});

test('the executable runs by itself, and knows its version', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await run(MAIN, ['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
});

describe.concurrent('bad usage gives exit 2, and nothing on standard output', () => {
  test.each([
    ['', 'Usage: srv6d'],
    ['lab', 'Usage: srv6d lab'],
    ['chekc', 'Did you mean check?'],
    ['check', 'missing required argument'],
    ['check a.yaml b.yaml', 'too many arguments'],
    ['check a.yaml --jsno', 'Did you mean --json?'],
    ['check gone.yaml', 'gone.yaml: no such file'],
    ['check .', '.: it is a folder'],
    ['run gone.yaml', 'gone.yaml: no such file'],
    ['replay a.yaml --out out', "required option '--in"],
    ['show colours', 'unknown topic "colours"; choose from interfaces'],
    ['lab run gone.yaml --sim', 'gone.yaml: no such file'],
    ['lab run n10-n19 --sim --link string', 'Allowed choices are'],
    ['lab run n10-n19 --sim --userns', 'cannot be used with'],
    ['lab run n10-n19 --sim --name ../up', '--name: "../up" is not a name'],
  ])('srv6d %s', async (words, message) => {
    const result = await run(process.execPath, [MAIN, ...(words.match(/\S+/g) ?? [])], { cwd: scratch });
    expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('with nothing running', () => {
  test('show gives exit 1', async () => {
    expect(await srv6d('show', 'sids')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no router is running/),
    });
    const socket = scratchPath('gone.sock');
    expect(await srv6d('show', 'sids', '--socket', socket)).toMatchObject({
      status: 1,
      stderr: `srv6d: ${socket}: no router is listening here\n`,
    });
  });

  test('lab list and lab down have nothing to do', async () => {
    expect(await srv6dJson('lab', 'list')).toEqual([]);
    expect(await srv6dJson('lab', 'down')).toEqual({ down: [] });
    expect(await srv6d('lab', 'list')).toMatchObject({ status: 0, stdout: 'no lab is up\n' });
  });
});

test('a reader that goes away causes no stack trace', async () => {
  const { child, finished } = start(process.execPath, [MAIN, 'lab', 'run', 'n10-n19', '--sim']);
  child.stdout.destroy();
  expect(await finished).toMatchObject({ signal: null, stderr: '' });
});
