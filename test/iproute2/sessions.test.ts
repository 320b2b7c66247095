// Text that was pasted from a terminal: prompts, commands and their output.
import { expect, test } from 'vitest';
import { importIproute2 } from '../../src/index.js';

const routesOf = (text, options = {}) => importIproute2(text, options).router.routes;
const ROUTE = 'fd01::/64 via fe80::2 dev east metric 1024 pref medium';
const EXPECTED = { prefix: 'fd01::/64', via: 'fe80::2', dev: 'east' };

test.each([
  'pe1:/#',
  'pe1:~$',
  'bash-5.1#',
  '/ #',
  '~ $',
  '/etc/frr #',
  'pe1#',
  '[admin@pe1 ~]$',
  '(venv) me@pe1:~/lab$',
  '\x1b[01;32mroot@pe1\x1b[00m:~#',
  '%',
  'me@pe1 lab %',
])('the prompt %j is taken off', (prompt) => {
  const text = `${prompt} ip -6 route\n${ROUTE}\n${prompt} ip route add 10/8 dev east\n${prompt}`;
  const { router, warnings } = importIproute2(text);
  expect(router.routes).toEqual([EXPECTED, { prefix: '10.0.0.0/8', dev: 'east' }]);
  expect(warnings.filter(({ line }) => line < 4)).toEqual([]);
});

test.each(['pe1:/#', '[root@pe1 ~]#', 'bash-5.1$'])('the prompt %j needs no space after it', (prompt) => {
  expect(routesOf(`${prompt}ip -6 route add ${ROUTE}`)).toEqual([EXPECTED]);
});

test("a VRF's listing does not replace the routes of table main", () => {
  const text = `root@r:~# ip -6 r\ndefault via fe80::1 dev west pref medium
root@r:~# ip -6 route show vrf blue\n${ROUTE}\nblackhole default dev lo metric 10
root@r:~# ip route\n10.0.0.0/8 dev west`;
  expect(routesOf(text)).toEqual([
    { prefix: '::/0', via: 'fe80::1', dev: 'west' },
    { ...EXPECTED, table: 'blue' },
    { prefix: '::/0', table: 'blue', type: 'blackhole' },
    { prefix: '10.0.0.0/8', dev: 'west' },
  ]);
});

test.each([
  ['ip -6 r s t 100', ROUTE, '100'],
  ['ip -6 route list table 100 | grep fd01', ROUTE, '100'],
  ['ip -6 route show table all', `${ROUTE} table 100`, '100'],
  ['ip -6 route show table 0', ROUTE, undefined],
  ['ip -6 route show dev east', ROUTE.replace('dev east', ''), undefined],
  [
    'ip -j -p -6 route show vrf blue',
    '[ {\n"dst": "fd01::/64",\n"gateway": "fe80::2", "dev": "east"\n} ]',
    'blue',
  ],
])('the output of %j', (command, output, table) => {
  expect(routesOf(`$ ${command}\n${output}\n$ exit`)).toEqual([{ ...EXPECTED, table }]);
});

test("the subnets in a VRF's listing put their interfaces into it", () => {
  const text = '$ ip route show vrf blue\n10.0.0.0/24 dev ce proto kernel scope link src 10.0.0.1';
  expect(importIproute2(text).router.interfaces).toEqual({
    ce: { table: 'blue', addresses: ['10.0.0.1/24'] },
  });
});

test('the output of other commands is not taken for routes', () => {
  const text = `$ ip -6 neigh\nfe80::2 dev east lladdr 02:00:00:00:00:02 REACHABLE
$ ip route get 10.0.0.9\n10.0.0.9 dev east src 10.0.0.1 uid 0\n$ ip -6 route\n${ROUTE}`;
  const { router, warnings } = importIproute2(text);
  expect(router.routes).toEqual([EXPECTED]);
  expect(warnings.map(({ line }) => line)).toEqual([2, 4]);
});

test.each([
  ['root@pe1:~# ip -6 route', 'root@pe2:~# ip -6 route'],
  ['$ docker exec pe1 ip -6 route', '$ ip -n pe2 -6 route'],
  ['mininet> pe1 ip -6 route', 'mininet> pe2 ip -6 route'],
])('listings after %j and %j are of two routers', (first, second) => {
  const text = `${first}\n${ROUTE}\n${second}\n${ROUTE.replace('east', 'west')}`;
  expect(() => routesOf(text)).toThrow('--netns from pe1, pe2');
  expect(routesOf(text, { netns: 'pe1' })).toEqual([EXPECTED]);
  expect(routesOf(text, { netns: 'pe2' })).toEqual([{ ...EXPECTED, dev: 'west' }]);
});
