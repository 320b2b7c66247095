// However a lab with a guest ends, nothing stays behind but a whole image in the cache.
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cachedImage, prepareImage } from '../../src/lab/nodes/linux/guest/image.js';
import { findProgram } from '../../src/lab/run/programs.js';
import { smallLab } from '../live/labs.js';
import { scratchFile, scratchPath } from '../support/cli.js';
import { NOTHING, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const LAB = smallLab({ nodes: { r1: 'linux', r2: 'linux' } });

function labUp(box, ...variables) {
  return box.launch(['lab', 'up', LAB, '--name', box.name], ['env', 'SRV6D_LINUX=guest', ...variables]);
}

/** An empty cache, for this process and those that it starts. Gives a function that lists it. */
function freshCache() {
  const folder = scratchPath('cache');
  vi.stubEnv('XDG_CACHE_HOME', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return () => (existsSync(join(folder, 'srv6d')) ? readdirSync(join(folder, 'srv6d')) : []);
}

const ENDINGS = {
  'Ctrl-C': async (_, { child, finished }) => {
    process.kill(-child.pid, 'SIGINT');
    expect(await finished).toMatchObject({ status: 1, stderr: 'srv6d: interrupted\n' });
  },
  'kill -9 and lab down': async (box, { child, finished }) => {
    child.kill('SIGKILL');
    await finished;
    expect(await box.json('lab', 'down')).toEqual({ down: [box.name] });
  },
};

describeWith(['root', 'qemu'], 'nothing is left', () => {
  test.each(Object.keys(ENDINGS))('after %s while the guest boots', async (ending) => {
    const box = sandbox();
    // Under KVM the boot could be over before the signal, or fail with a warning.
    const command = labUp(box, 'SRV6D_ACCEL=tcg');
    await expect.poll(() => box.processes('qemu-system'), { timeout: 100_000 }).toHaveLength(2);
    await ENDINGS[ending](box, command);
    expect(box.remains()).toEqual(NOTHING);
  });

  test.each(Object.keys(ENDINGS))('after %s while the image is made', async (ending) => {
    const [box, cache] = [sandbox(), freshCache()];
    const command = labUp(box);
    await expect.poll(cache, { interval: 5 }).toHaveLength(1);
    await ENDINGS[ending](box, command);
    expect([box.remains(), cache()]).toEqual([NOTHING, []]);
  });

  async function expectFailedStart(message, ...variables) {
    const box = sandbox();
    const result = await labUp(box, ...variables).finished;
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(box.remains()).toEqual(NOTHING);
  }

  test('when QEMU is missing, whose package is named', async () => {
    const folder = scratchPath('bin');
    mkdirSync(folder);
    symlinkSync(findProgram('ip'), join(folder, 'ip'));
    await expectFailedStart(/needs a QEMU guest, or --sim: .*package qemu-system-x86/, `PATH=${folder}`);
  });

  test('when the kernel package is none', async () => {
    const cache = freshCache();
    await expectFailedStart(
      /dpkg-deb .*kernel\.deb.* failed/,
      `SRV6D_KERNEL_DEB=${scratchFile('kernel.deb', 'some text')}`,
    );
    expect(cache()).toEqual([]);
  });

  test('when the cached kernel is damaged, whose folder is named', async () => {
    freshCache();
    const { folder, kernel, initramfs } = cachedImage();
    mkdirSync(folder, { recursive: true });
    for (const file of [kernel, initramfs]) writeFileSync(file, 'no kernel');
    await expectFailedStart(new RegExp(`exited during startup: qemu.*delete ${folder}`));
  });

  test('when two labs make the image at once', async () => {
    const cache = freshCache();
    const [a, b] = await Promise.all(
      ['a', 'b'].map((token) => prepareImage(token, new AbortController().signal)),
    );
    expect(a).toEqual(b);
    expect(cache()).toEqual([expect.stringMatching(/^guest-/)]);
    expect(readdirSync(a.folder).sort()).toEqual(['initramfs', 'vmlinuz']);
  });
});
