// What a test needs of the machine. Where it is missing the test skips and says why; in CI it fails.
// A quick run skips all such tests, whatever the machine has.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { release } from 'node:os';
import { fileURLToPath } from 'node:url';
import { describe, test } from 'vitest';
import { QUICK } from './quick.js';

const works = (program, ...args) => spawnSync(program, args).status === 0;

/** The interpreter itself. A version manager's wrapper takes ten times as long to start. */
export const PYTHON =
  spawnSync('python3', ['-c', 'import sys; print(sys.executable)'], { encoding: 'utf8' }).stdout?.trim() ||
  'python3';

/** Goes before a command, which then runs as an ordinary user. */
export const AS_NOBODY = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];
const OWN_SCRIPT = fileURLToPath(new URL('../../eslint.config.js', import.meta.url));

const NEEDS = {
  root: () => works('unshare', '--net', '--mount', 'true') && existsSync('/dev/net/tun'),
  userns: () => works('unshare', '--user', '--map-root-user', '--net', 'true'),
  // An ordinary user can read this checkout, run Node and make a user namespace.
  nobody: () =>
    works(
      ...AS_NOBODY,
      'unshare',
      '--user',
      '--map-root-user',
      '--net',
      process.execPath,
      '--check',
      OWN_SCRIPT,
    ),
  // AF_XDP, and the right to load a BPF program, which root lacks in a user namespace.
  xdp: () =>
    works(PYTHON, '-c', 'import socket; socket.socket(44, socket.SOCK_RAW)') &&
    works('grep', '-q', '4294967295', '/proc/self/uid_map'),
  // A tcx link, which came with Linux 6.6.
  tcx: () => NEEDS.xdp() && release().localeCompare('6.6', 'en', { numeric: true }) >= 0,
  tshark: () => works('tshark', '--version'),
  tcpdump: () => works('tcpdump', '--version'),
  traceroute: () => works('traceroute', '--version'),
  ethtool: () => works('ethtool', '--version'),
  frr: () => works('vtysh', '--help'),
  'rsvg-convert': () => works('rsvg-convert', '--version'),
  'systemd-analyze': () => works('systemd-analyze', '--version'),
  chromium: () => works('chromium', '--version'),
  python3: () => works(PYTHON, '--version'),
  cap: () => works(process.execPath, '-e', 'require("cap")'),
  'raw-socket': () => works(process.execPath, '-e', 'require("raw-socket")'),
  // With these, a lab can make its Linux guest, should this kernel have no SRv6.
  qemu: () => works('qemu-system-x86_64', '--version') && works('busybox', 'true'),
  SRV6D_CAPTURES: () => Boolean(process.env.SRV6D_CAPTURES),
  SRV6D_CLAB_SCHEMA: () => Boolean(process.env.SRV6D_CLAB_SCHEMA),
};

const known = {};

/** `describe`, for tests that need root, a peer program or the public captures. */
export function describeWith(needs, name, body) {
  if (QUICK) return test.skip(`${name}: needs ${needs.join(' and ')}`);
  const missing = needs.filter((need) => !(known[need] ??= NEEDS[need]()));
  if (missing.length === 0) return describe(name, body);
  const message = `${name}: needs ${missing.join(' and ')}`;
  if (process.env.CI && missing.some((need) => !need.startsWith('SRV6D_'))) {
    return test(name, () => Promise.reject(new Error(message)));
  }
  process.stderr.write(`SKIPPED ${message}\n`);
  return test(message, (context) => context.skip());
}
