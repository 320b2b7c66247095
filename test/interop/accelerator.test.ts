// KVM that opens and cannot run the guest. A stand-in plays QEMU, so the machine's own KVM does not matter.
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cachedImage, prepareImage } from '../../src/lab/nodes/linux/guest/image.js';
import { runQueueWaitTime } from '../../src/lab/run/processes.js';
import { findProgram } from '../../src/lab/run/programs.js';
import { smallLab } from '../live/labs.js';
import { ROOT, scratchFile, scratchPath } from '../support/cli.js';
import { NOTHING, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const WITHOUT_CHECKS = scratchFile('lab.yaml', 'nodes: { k1: linux, k2: linux }\nlinks: [k1-k2]');
/** Runs a command with a /dev of its own, which has the files that $EXTRA names. */
const OWN_DEV = `set -e; mount -t tmpfs none "$0"; cd "$0"; mkdir net; touch null net/tun $EXTRA
  for file in null net/tun; do mount --bind /dev/$file $file; done
  ln -s /proc/self/fd/2 stderr; mount --rbind "$0" /dev; cd /; exec "$@"`;

/** A machine with an empty cache but for the image, which is a dummy unless a real one is given. */
function machine(image = undefined) {
  const box = sandbox();
  const [bin, cache, dev] = ['bin', 'cache', 'dev'].map(scratchPath);
  for (const folder of [bin, dev, join(cache, 'srv6d')]) mkdirSync(folder, { recursive: true });
  const qemu = join(bin, 'qemu-system-x86_64');
  const standIn = join(ROOT, 'test/interop/qemu-stand-in.js');
  writeFileSync(qemu, `#!/bin/sh\nexec "${process.execPath}" "${standIn}" "$@"\n`, { mode: 0o755 });
  vi.stubEnv('XDG_CACHE_HOME', cache);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { folder, kernel, initramfs } = cachedImage();
  if (image) symlinkSync(image.folder, folder);
  else {
    mkdirSync(folder);
    for (const file of [kernel, initramfs]) writeFileSync(file, '');
  }

  /** `tried` has the accelerator of each start of QEMU. */
  async function run({ kvm = 'works', tcg = 'works', lab = WITHOUT_CHECKS, ...more } = {}) {
    const log = scratchFile('starts', '');
    const variables = {
      PATH: `${bin}:${process.env.PATH}`,
      SRV6D_LINUX: 'guest',
      SRV6D_ACCEL: '',
      EXTRA: 'kvm',
      STAND_IN_KVM: kvm,
      STAND_IN_TCG: tcg,
      STAND_IN_LOG: log,
      ...more,
    };
    const env = ['env', ...Object.entries(variables).map((pair) => pair.join('='))];
    const before = [...env, 'unshare', '--mount', 'sh', '-c', OWN_DEV, dev];
    const result = await box.launch(['lab', 'run', lab, '--name', box.name], before).finished;
    expect(box.remains()).toEqual(NOTHING);
    return { ...result, tried: readFileSync(log, 'utf8').split('\n').slice(0, -1) };
  }
  return { run, qemu, memory: join(cache, 'srv6d/kvm-failed') };
}

const quietly = (...tried) => ({ status: 0, stderr: '', tried });

describeWith(['root'], 'a guest', () => {
  test.each([
    ['exits', 'exited during startup: qemu-system-x86_64: failed to initialize kvm: Device or resource busy'],
    ['crashes', 'exited during startup'],
    ['internal-error', 'stopped: KVM internal error. Suberror: 1'],
    ['entry-failed', 'stopped: KVM: entry failed, hardware error 0x80000021'],
    ['silent', 'did not answer within 5 seconds'],
    ['spins', 'did not answer within 5 seconds'],
  ])('starts again under TCG when KVM fails (%s), and later ones go there at once', async (kvm, cause) => {
    const { run, memory } = machine();
    expect(await run({ kvm })).toMatchObject({
      status: 0,
      tried: ['kvm', 'tcg'],
      stderr:
        `srv6d: warning: under KVM the Linux guest ${cause}; starting it again under software emulation (TCG)\n` +
        `srv6d: warning: later labs use TCG at once; to try KVM again, delete ${memory} or set SRV6D_ACCEL=kvm\n`,
    });
    expect(await run({ kvm })).toMatchObject(quietly('tcg'));
  });

  test('runs under a KVM that works, and under TCG where there is none or the user says so', async () => {
    const { run, memory } = machine();
    expect(await run()).toMatchObject(quietly('kvm'));
    expect(await run({ EXTRA: '' })).toMatchObject(quietly('tcg'));
    expect(await run({ SRV6D_ACCEL: 'tcg' })).toMatchObject(quietly('tcg'));
    expect(existsSync(memory)).toBe(false);
  });

  test.each([
    ['the file is deleted', ({ memory }) => rmSync(memory)],
    ['QEMU is upgraded', ({ qemu }) => utimesSync(qemu, 1, 1)],
    ['KVM has worked on request', ({ run }) => run({ SRV6D_ACCEL: 'kvm' })],
  ])('tries KVM again after %s', async (_, forget) => {
    const own = machine();
    await own.run({ kvm: 'exits' });
    await forget(own);
    expect(await own.run()).toMatchObject(quietly('kvm'));
  });

  test('that is slow under TCG is waited for', async () => {
    expect(await machine().run({ kvm: 'exits', tcg: 'slow' })).toMatchObject({
      status: 0,
      tried: ['kvm', 'tcg'],
    });
  });

  test('that fails under TCG too is not held against KVM', async () => {
    const { run, memory } = machine();
    const { status, stderr } = await run({ kvm: 'internal-error', tcg: 'crashes' });
    expect([status, existsSync(memory)]).toEqual([1, false]);
    expect(stderr).toMatch(/\nsrv6d: the Linux guest exited during startup; if it is damaged, delete /);
  });

  test('has no fallback when the user insists on KVM, and a wrong choice is refused', async () => {
    const { run } = machine();
    expect(await run({ kvm: 'internal-error', SRV6D_ACCEL: 'kvm' })).toMatchObject({
      status: 1,
      tried: ['kvm'],
      stderr: expect.stringMatching(/KVM internal error.*SRV6D_ACCEL=kvm/),
    });
    expect(await run({ SRV6D_ACCEL: 'fast' })).toMatchObject({
      status: 2,
      tried: [],
      stderr: 'srv6d: SRV6D_ACCEL is "fast", but must be auto, kvm or tcg\n',
    });
  });

  test('starts when the failure cannot be remembered, and says so', async () => {
    const { run, memory } = machine();
    mkdirSync(memory);
    expect(await run({ kvm: 'exits' })).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/the next lab will try KVM again .*SRV6D_ACCEL=tcg/),
    });
  });

  test('is not charged the time in which it waits for a processor', async () => {
    const box = sandbox();
    const [, cpu] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1'));
    const spin = () => box.start('taskset', '-c', cpu, 'sh', '-c', 'while :; do :; done').child.pid;
    const began = performance.now();
    const [pid] = [spin(), spin()];
    await expect.poll(() => runQueueWaitTime(pid)).toBeGreaterThan(200);
    expect(runQueueWaitTime(pid)).toBeLessThan(performance.now() - began);
  });
});

describeWith(['root', 'qemu'], 'the real guest', () => {
  test('forwards on the links that a dead one had', async () => {
    const { run } = machine(await prepareImage('accelerator', new AbortController().signal));
    const STAND_IN_QEMU = findProgram('qemu-system-x86_64');
    const lab = smallLab({ nodes: { r2: 'linux' } });
    expect(await run({ kvm: 'internal-error', tcg: 'real', lab, STAND_IN_QEMU })).toMatchObject({
      status: 0,
      tried: ['kvm', 'tcg'],
      stdout: expect.stringContaining('1 of 1 check passed'),
    });
  });
});
