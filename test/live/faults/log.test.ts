// The log, where it cannot be written. A program logs 3 MB, and tells on its standard output that it got through.
import { expect, test } from 'vitest';
import { ROOT, scratchPath, start } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';

const LINES = 3000;
const FLOOD = `
  const log = (await import('./dist/router/daemon/log.js')).createLogger();
  for (let i = 0; i < ${LINES}; i++) log.info({ i }, 'x'.repeat(1000));
  (await import('node:fs')).writeSync(1, 'through\\n');`;
/** Until the test has seen the last line. */
const STAY = 'setTimeout(() => {}, 60_000); process.on("SIGTERM", () => process.exit());';

/** In the script, "$@" is the program, and $0 a path that is free. */
function shell(script, program, before = []) {
  const [first, ...words] = [...before, 'bash', '-c', script, scratchPath('log')];
  const node = [process.execPath, '--input-type=module', '-e', program];
  return start(first, [...words, ...node], { cwd: ROOT }).finished;
}

/** Every line is whole and in its place, or is counted. */
function expectAccounted(text) {
  const lines = text.match(/^\{.*/gm).map((line) => JSON.parse(line));
  const last = lines.pop();
  expect(last).toMatchObject({ msg: 'log lines were lost', lines: LINES - lines.length });
  expect(lines.map(({ i }) => i)).toEqual([...lines.keys()]);
  // 1 MiB of backlog, and what the pipe or the disk took.
  expect(lines.length).toBeGreaterThan(900);
  expect(lines.length).toBeLessThan(1200);
}

test.each([
  ['a full device', '"$@" 2>/dev/full'],
  ['a closed pipe', 'exec 3> >(:); wait $!; "$@" 2>&3'],
  ['a pipe that is never read', 'mkfifo "$0"; "$@" 2<>"$0"'],
])('on %s, the program goes on and ends', async (_, script) => {
  expect(await shell(script, FLOOD)).toMatchObject({ status: 0, stdout: 'through\n' });
});

test('a pipe that is read late gets the backlog, and the count of the rest', async () => {
  const script = `mkfifo "$0"; exec 3<>"$0" 4< <(exec "$@" 2>&3); read -u 4; sed '/were lost/q' "$0"; kill $!`;
  expectAccounted((await shell(script, STAY + FLOOD)).stdout);
});

describeWith(['python3'], 'on a terminal that takes nothing', () => {
  test('the program goes on and ends', async () => {
    const python =
      'import os, subprocess, sys; sys.exit(subprocess.call(sys.argv[1:], stderr=os.openpty()[1]))';
    expect(await shell(`python3 -c '${python}' "$@"`, FLOOD)).toMatchObject({
      status: 0,
      stdout: 'through\n',
    });
  });
});

describeWith(['root'], 'on a full disk', () => {
  test('the log goes on when there is room again', async () => {
    const script = `mkdir "$0" && mount -t tmpfs -o size=64k none "$0" || exit
      exec 4< <(exec "$@" 2>>"$0/log"); read -u 4
      mount -o remount,size=4m "$0"
      until grep -q 'were lost' "$0/log" || ! kill -0 $!; do sleep 0.05; done; kill $!; cat "$0/log"`;
    expectAccounted((await shell(script, STAY + FLOOD, ['unshare', '--mount'])).stdout);
  });
});
