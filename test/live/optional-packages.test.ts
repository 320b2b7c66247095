// An installation in which cap and raw-socket did not build.
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, scratchFile, scratchPath } from '../support/cli.js';
import { describeWith } from '../support/machine.js';
import { lineLab, Network } from '../support/traffic.js';

function installWithoutThem() {
  const home = scratchPath('install');
  mkdirSync(join(home, 'node_modules'), { recursive: true });
  for (const part of ['dist', 'package.json'])
    cpSync(join(ROOT, part), join(home, part), { recursive: true });
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const part of ['native-bindings', ...Object.keys(dependencies).map((name) => `node_modules/${name}`)])
    symlinkSync(join(ROOT, part), join(home, part));
  return [process.execPath, join(home, 'dist/cli/main.js')];
}

describeWith(['root'], 'without the optional packages', () => {
  const lab = new Network();
  const srv6d = installWithoutThem();
  beforeAll(async () => void (await lab.box.must(...srv6d, 'lab', 'up', lineLab(), '--name', lab.box.name)));
  afterAll(() => lab.box.clear());

  test('a lab runs, and a router pings', async () => {
    const output = await lab.box.must(...srv6d, 'ping', '--router', 'r1', '-c1', '-W20', 'fcbb:bb00:3::');
    expect(output).toContain('1 received');
  });

  test.each([
    ['capture', ['r1'], /capture needs the optional package "cap".*libpcap-dev.*npm install.*tcpdump/],
    ['ping', ['fcbb:bb00:3::'], /"raw-socket".*npm install.*--router/],
    ['traceroute', ['fcbb:bb00:3::'], /"raw-socket".*npm install.*--router/],
    [
      'run',
      [scratchFile('r.yaml', 'interfaces: { r1: { driver: pcap } }')],
      /pcap driver.*"cap".*driver: packet/,
    ],
  ])('%s says what is missing, and how to get it', async (command, args, message) => {
    const result = await lab.start('h1', ...srv6d, command, ...args).finished;
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).toMatch(/^srv6d: .*\n$/);
  });
});
