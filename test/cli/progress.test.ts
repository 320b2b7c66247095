import { expect, test } from 'vitest';
import { progress, withProgress } from '../../src/base/progress.js';
import { MAIN, run, scratchFile, scratchPath, start } from '../support/cli.js';
import { describeWith } from '../support/machine.js';

const ERASE = '\r\x1b[K';
const PCAP_HEADER = Buffer.from('a1b2c3d40002000400000000000000000000ffff00000001', 'hex');
const ON_TERMINAL = 'import pty, sys; sys.exit(pty.spawn(sys.argv[1:]))';

/** A replay that lasts until the test gives it its capture. */
async function slowReplay() {
  const pipe = scratchPath('in.pcap');
  await run('mkfifo', [pipe]);
  const router = scratchFile('r.yaml', 'interfaces: { a: {} }');
  const command = [
    process.execPath,
    MAIN,
    'replay',
    router,
    '--in',
    `a=${pipe}`,
    '--out',
    scratchPath('out'),
  ];
  return { command, finish: () => run('tee', [pipe], { input: PCAP_HEADER }) };
}

describeWith(['python3'], 'progress', () => {
  test('shows on a terminal, is gone before the result, and does not show in a pipe', async () => {
    const [first, second] = [await slowReplay(), await slowReplay()];
    const piped = start(first.command[0], first.command.slice(1));
    const shown = start('python3', ['-c', ON_TERMINAL, ...second.command], { env: { TERM: 'xterm' } });
    // A busy machine may skip any one second.
    const lines = () => shown.output.stdout.split(ERASE).slice(1);
    await expect.poll(lines).toContainEqual(expect.stringMatching(/^replaying packets, [1-9]\d* s$/));
    await Promise.all([first.finish(), second.finish()]);
    const { stdout, stderr } = await piped.finished;
    expect(stderr).toBe('');
    expect(stdout).toMatch(/^interface +in/);
    expect((await shown.finished).stdout.split(ERASE).at(-1)).toMatch(/^interface +in/);
  });
});

test.each([
  ['at once', (fail) => fail()],
  ['later', (fail) => Promise.resolve().then(fail)],
])('work that fails %s ends its progress', async (_, when) => {
  const seen = [];
  const listener = (step) => seen.push(step?.done);
  progress.subscribe(listener);
  const work = (advance) =>
    when(() => {
      advance(2);
      throw new Error('broken');
    });
  await expect(async () => withProgress('work', 3, work)).rejects.toThrow('broken');
  progress.unsubscribe(listener);
  expect(seen).toEqual([0, 2, undefined]);
});
