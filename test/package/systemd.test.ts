import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, scratchFile } from '../support/cli.js';
import { inNamespace, ping, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const UNIT = join(ROOT, 'systemd/srv6d@.service');
const setting = (key) => new RegExp(`^${key}=(.*)`, 'm').exec(readFileSync(UNIT, 'utf8'))[1];
const GRANTED = setting('AmbientCapabilities').split(' ');

/** Goes before a command. It keeps its user, to read the checkout, but being root then gives it no capability. */
function withOnly(capabilities) {
  const set = ['-all', ...capabilities.map((name) => `+${name.slice(4).toLowerCase()}`)].join();
  const sets = ['bounding-set', 'inh-caps', 'ambient-caps'].map((which) => `--${which}=${set}`);
  return ['setpriv', '--securebits=+noroot,+noroot_locked', '--no-new-privs', ...sets];
}

/** Starts a router on the device `wire`, and waits until it is ready or has ended. */
async function startRouter(box, driver, capabilities) {
  const namespace = await box.namespace('r');
  const ip = (line) => box.must('ip', '-n', namespace, ...line.split(' '));
  if (driver !== 'tap') {
    await ip('link add wire type veth peer far');
    await ip('link set wire up');
  }
  const file = scratchFile(
    'r.yaml',
    `interfaces: { wire: { driver: ${driver}, addresses: 2001:db8::1/64 } }`,
  );
  const daemon = box.launch(['run', file], [...inNamespace(namespace), ...withOnly(capabilities)]);
  await expect.poll(() => daemon.output.stderr).toMatch(/"ready"|srv6d: /);
  return { namespace, ip, daemon };
}

describeWith(['systemd-analyze'], 'the systemd unit', () => {
  test('is well formed', async () => {
    const { status, stderr } = await run('systemd-analyze', ['verify', '--man=no', UNIT]);
    expect({ status, ours: stderr.split('\n').filter((line) => line.includes('srv6d')) }).toEqual({
      status: 0,
      ours: [],
    });
    expect(setting('CapabilityBoundingSet').split(' ')).toEqual(GRANTED);
  });
});

describeWith(['root', 'cap'], "the systemd unit's capabilities", () => {
  test.each(['packet', 'tap', 'xdp', 'pcap'])('suffice for the %s driver', async (driver) => {
    const box = sandbox();
    const { namespace, ip, daemon } = await startRouter(box, driver, GRANTED);
    // The bits of CAP_NET_ADMIN, CAP_NET_RAW and CAP_BPF in capability.h are 12, 13 and 39.
    expect(readFileSync(`/proc/${daemon.child.pid}/status`, 'utf8')).toContain('CapEff:\t0000008000003000');
    const far = driver === 'tap' ? 'wire' : 'far';
    await ip(`link set ${far} up`);
    await ip(`address add 2001:db8::2/64 dev ${far} nodad`);
    await box.must(...inNamespace(namespace), ...ping('2001:db8::1'));
    expect(await box.json('show', 'interfaces')).toMatchObject([{ driver, up: true }]);
    expect(daemon.output.stderr).not.toContain('"warn"');
  });

  test.each([
    ['CAP_NET_RAW', 'packet'],
    ['CAP_NET_ADMIN', 'tap'],
    ['CAP_BPF', 'xdp'],
  ])('do not suffice without %s for the %s driver', async (lacking, driver) => {
    const { daemon } = await startRouter(
      sandbox(),
      driver,
      GRANTED.filter((name) => name !== lacking),
    );
    expect(daemon.output.stderr).toContain(`needs ${lacking}`);
  });
});
