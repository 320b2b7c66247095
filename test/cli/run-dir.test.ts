// Whoever controls the run folder can pose as a router, or plant a lab for root to take down.
import { once } from 'node:events';
import { chmodSync, chownSync, lchownSync, mkdirSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findRouter } from '../../src/lab/run/find.js';
import { listLabs } from '../../src/lab/run/state.js';
import { makeRunDir } from '../../src/router/control/run-dir.js';
import { MAIN, run, scratchFile, scratchPath } from '../support/cli.js';
import { describeWith } from '../support/machine.js';

const OTHER_USER = 61001;

function freshFolder(path = scratchPath('folder')) {
  mkdirSync(path, { mode: 0o700 });
  return path;
}

describeWith(['root'], "a run folder of another user's", () => {
  test.each([
    'api show {"topic":"sids"}',
    'route add 2001:db8::/32 type blackhole',
    'show routes',
    'reload',
    'trace',
    'ping --router r1 2001:db8::1',
    'capture r1-r2',
    'lab list',
    'lab down --all',
    'lab exec r1 true',
    'lab link r1-r2 down',
    'lab restart r1',
    'lab view',
    'lab up n10-n19',
    'run ROUTER',
  ])('is refused by "%s", and its socket hears nothing', async (line) => {
    const parent = freshFolder();
    const folder = freshFolder(join(parent, 'srv6d'));
    chownSync(folder, OTHER_USER, OTHER_USER);
    const onClient = vi.fn((socket) => socket.destroy());
    const server = createServer(onClient).listen(join(folder, 'r1.sock'));
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const words = line.replace('ROUTER', scratchFile('r1.yaml', 'name: r1')).split(' ');
    // The command has a /run and a network of its own.
    const apart = ['--mount', '--net', 'sh', '-c', 'mount --bind "$0" /run && exec "$@"', parent];
    const env = { SRV6D_RUN_DIR: '' };
    expect(await run('unshare', [...apart, process.execPath, MAIN, ...words], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('/run/srv6d belongs to another user'),
    });
    expect(onClient).not.toHaveBeenCalled();
  });
});

/** This process then takes itself for that user, who has only these variables. */
function pose(uid, variables) {
  vi.spyOn(process, 'geteuid').mockReturnValue(uid);
  for (const pair of Object.entries({ SRV6D_RUN_DIR: '', XDG_RUNTIME_DIR: '', ...variables }))
    vi.stubEnv(...pair);
  onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
}

async function expectRefusal(message) {
  await expect(findRouter(undefined)).rejects.toThrow(message);
  expect(listLabs).toThrow(message);
  expect(makeRunDir).toThrow(message);
}

test.each([
  ['XDG_RUNTIME_DIR', 'srv6d'],
  ['TMPDIR', `srv6d-${OTHER_USER}`],
])("an ordinary user refuses another's folder under %s", async (variable, name) => {
  const parent = freshFolder();
  const folder = freshFolder(join(parent, name));
  pose(OTHER_USER, { [variable]: parent });
  await expectRefusal(`${folder} belongs to another user`);
});

test('a folder that the user names is trusted', () => {
  pose(OTHER_USER, { SRV6D_RUN_DIR: freshFolder() });
  expect(listLabs()).toEqual([]);
});

describeWith(['root'], 'in the temporary folder', () => {
  function ownFolder() {
    const parent = freshFolder();
    const folder = join(parent, `srv6d-${OTHER_USER}`);
    pose(OTHER_USER, { TMPDIR: parent });
    return folder;
  }

  test("the user's own folder serves, unless others can write to it", async () => {
    const folder = freshFolder(ownFolder());
    chownSync(folder, OTHER_USER, OTHER_USER);
    expect([listLabs(), makeRunDir()]).toEqual([[], folder]);
    chmodSync(folder, 0o777);
    await expectRefusal(`other users can write to ${folder}`);
  });

  test("another's link to a folder of the user's is refused", async () => {
    const [link, target] = [ownFolder(), freshFolder()];
    chownSync(target, OTHER_USER, OTHER_USER);
    symlinkSync(target, link);
    lchownSync(link, OTHER_USER + 1, OTHER_USER + 1);
    await expectRefusal('belongs to another user');
  });

  test('a reader takes the name before another user can', () => {
    const folder = ownFolder();
    // The folder is really root's, so it is refused once it is there.
    expect(listLabs).toThrow();
    expect(statSync(folder).mode & 0o777).toBe(0o700);
  });
});
