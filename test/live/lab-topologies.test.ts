// Topologies that the simulation has tests for, once more in namespaces with the kernel's hosts.
import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { sandbox } from '../support/live.js';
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
