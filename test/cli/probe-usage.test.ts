// Bad input to ping and traceroute is refused before anything is sent.
import { expect, test } from 'vitest';
import { srv6d } from '../support/cli.js';

test.concurrent.each([
  ['ping', 'give a SID or an address'],
  ['ping nowhere', 'nowhere'],
  ['ping fe80::1', 'link-local'],
  ['ping 2001:db8::1 -c many', '--count'],
  ['ping 2001:db8::1 -i 0', '--interval'],
  ['ping 2001:db8::1 -W 21', '--timeout'],
  ['ping 2001:db8::1 -s 70000', '--size'],
  ['ping 2001:db8::1 -t 256', '--hop-limit'],
  ['ping 2001:db8::1 -I 192.0.2.1', '--source must be an IPv6 address'],
  ['ping 2001:db8::1 --encap', '--encap needs --segments'],
  ['ping 2001:db8::1 --table red', 'add --router or --socket'],
  ['ping 2001:db8::1 --segments 192.0.2.1', '192.0.2.1'],
  ['traceroute 2001:db8::1 -f 9 -m 8', '--first-hop'],
])('srv6d %s', async (words, message) => {
  const result = await srv6d(...words.split(' '));
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});
