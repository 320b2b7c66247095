// Topologies that the simulation has tests for, once more in namespaces with the kernel's hosts.
import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { ping, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

async function passes(text, ...options) {
  const box = sandbox();
  const result = await box.json('lab', 'run', scratchFile('lab.yaml', text), '--name', box.name, ...options);
  expect(result).toMatchObject({ passed: true });
}

const twoScopes = (inner, border) => `
nodes:
  a: { kind: host, vpn: red }
  h1: host
  r1: { ${inner} }
  r2: { ${border} }
  r3: router
  b: { kind: host, vpn: red }
  h2: host
links: [a-r1, h1-r1, r1-r2, r2-r3, r3-b, r3-h2]
policies: { p: { from: r2, to: h2, path: [r1] } }
checks:
  - { from: a, ping: b }
  - { from: b, ping: a, family: ipv4 }
  - { from: h1, ping: h2, path: [h1, r1, r2, r1, r2, r3, h2] }`;

describeWith(['root'], 'in namespaces', () => {
  test.each([
    ['isis', 'isis: { level: 1 }', 'isis: { level: 1-2 }'],
    ['ospf3', 'ospf3: { area: 1 }', 'ospf3: { interfaces: { r1: { area: 1 } } }'],
  ])('a VPN and a policy cross the border routers of %s', (igp, inner, border) =>
    passes(twoScopes(inner, border), '--igp', igp),
  );
});

const ownPlan = (middle, far) => `
nodes:
  a: { kind: host, vpn: red }
  pe1: router
  p: ${middle}
  pe2: { kind: ${far}, srv6: { locator: 'fcbb:bb00:22::/48' } }
  b: { kind: host, vpn: red }
  c: { kind: host, vpn: blue }
  d: { kind: host, vpn: blue }
links:
  - { link: a-pe1, prefix: [10.1.1.0/24, '2001:db8:1::/64'] }
  - { link: pe1-p, prefix: [10.0.0.0/31, '2001:db8:12::/64'] }
  - { link: p-pe2, prefix: 10.0.0.4/30 }
  - { link: b-pe2, prefix: 10.1.2.0/24 }
  - { link: c-pe1, prefix: 10.1.1.0/24 }
  - { link: d-pe2, prefix: 10.1.2.0/24 }
checks:
  - { from: a, ping: b, journey: [{ link: a-pe1, src: '2001:db8:1::2' }, { link: p-pe2, dst: 'fcbb:bb00:22:e000::' }] }
  - { from: a, ping: 10.1.2.2, path: [a, pe1, p, pe2, b] }
  - { from: c, ping: 10.1.2.2, path: [c, pe1, p, pe2, d] }
  - { from: a, ping: '2001:2::4' }`;

describeWith(['root'], "a lab with people's own addresses", () => {
  test('has hosts that send from them, and PEs that ping across their VRFs', async () => {
    const box = sandbox();
    await box.json('lab', 'up', scratchFile('lab.yaml', ownPlan('router', 'router')), '--name', box.name);
    for (const [to, from] of [
      ['10.1.2.2', '10.1.1.2'],
      ['2001:db8:a:5::', '2001:db8:1::2'],
    ]) {
      expect((await box.srv6d('lab', 'exec', 'a', 'ip', 'route', 'get', to)).stdout).toContain(
        `src ${from} `,
      );
      expect(await box.srv6d('lab', 'exec', 'a', ...ping(to))).toMatchObject({ status: 0 });
      const answer = await box.srv6d(
        'ping',
        '--router',
        'pe2',
        '--table',
        'red',
        '-c',
        '1',
        '-W',
        '20',
        from,
      );
      expect(answer).toMatchObject({ status: 0 });
    }
  });
});

describeWith(['root', 'frr'], 'own addresses with FRR', () => {
  test('in the core', () => passes(ownPlan('frr', 'router'), '--igp', 'isis'));
});

describeWith(['root', 'qemu'], 'own addresses with Linux', () => {
  test('as a PE', () => passes(ownPlan('router', 'linux')));
});
