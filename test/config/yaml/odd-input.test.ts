// Input that once crashed a reader, was misread, or got a message that named no cause.
import { expect, test } from 'vitest';
import { parseSource } from '../../../src/config/yaml/source.js';
import { importIproute2, parseLab, parseRouter } from '../../../src/index.js';
import { readLab } from '../../../src/lab/plan/plan.js';

const PAIR = 'nodes: [a, b]\nlinks: [a-b]';
const ON_LAN = 'igp: isis\nnodes: { a: {}, b: {}, s: lan, h: host }\nlinks: [a-s, b-s, h-a]';

test.each([
  ['isis: { network: constructor }', 'unknown network type "constructor"', parseRouter],
  ['interfaces: { __proto__: {} }', '"__proto__" cannot be a name', parseRouter],
  ['interfaces: { a: {}, "a ": {} }', '"a" is there twice', parseRouter],
  ['name: {{ name }}', 'a template that is not filled in', parseRouter],
  [`${ON_LAN}\npolicies: { p: { from: s, to: h } }`, 'a policy starts at a router', parseLab],
  [
    'ip link add link e name e type vlan id 5\nip a a 10.0.0.1/8 dev e',
    'sub-interface itself',
    importIproute2,
  ],
  ['ip link set e mtu big', '"big" is not a number', importIproute2],
  ['ip rule add tos lowdelay lookup 5', '"lowdelay" is not a hexadecimal number', importIproute2],
])('%j is told: %s', (text, message, read) => {
  expect(() => read(text)).toThrow(message);
});

test('an empty variable before a command, as for sudo, is nothing', () => {
  const { router } = importIproute2('SUDO=\n$SUDO ip a a 10.0.0.1/8 dev e');
  expect(router.interfaces).toEqual({ e: { addresses: ['10.0.0.1/8'] } });
});

test("a list of instances, as in a router file, does not pass for a lab's keys in silence", () => {
  const { warnings } = readLab(parseSource(`igp: isis\nisis: [{ ti-lfa: link }]\n${PAIR}`, 'lab'));
  expect(warnings).toMatchObject([{ line: 2, message: expect.stringContaining('no effect') }]);
});

test('a scheme may be named by a number in an object too', () => {
  const lab = parseLab({ scheme: 1, schemes: { 1: { mtu: 2000 } }, nodes: ['a', 'b'], links: ['a-b'] });
  expect(lab.links[0].mtu).toBe(2000);
});

test('a scheme that is named as a member of every object has no overhead that was not given', () => {
  const head = 'scheme: constructor\nschemes: { constructor: {} }\nnodes: { h: host, a: {} }\nlinks: [h-a]';
  expect(parseLab(`${head}\nchecks: [{ from: h, ping: a, overhead: 40 }]`).checks[0].overhead).toBe(40);
});

test('a U-Domain in upper case gives its SID', () => {
  const sidsOf = (word) =>
    parseLab(`igp: isis\nflavor: none\nnodes: { a: { srv6: { u-domains: ${word} } }, b: {} }\nlinks: [a-b]`)
      .nodes[0].config.sids;
  expect(sidsOf('U32')).toMatchObject([{}, { unified: 32 }]);
});
