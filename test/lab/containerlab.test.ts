import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadLab } from '../../src/index.js';
import { exportContainerlab } from '../../src/lab/containerlab/export.js';
import { shippedLabs } from '../../src/lab/shipped.js';
import { validatorOf } from '../package/validator.js';
import { MAIN, scratchFile, scratchPath, srv6d, srv6dJson } from '../support/cli.js';
import { inNamespace, ping, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const STEERED = `
nodes: { h1: host, r1: router, r2: router, r3: router, k: { kind: linux, srv6: false }, h2: host }
links: [h1-r1, r1-r2, r2-k, k-r3, r1-r3, r3-h2]
policies: { detour: { from: r1, to: h2, path: [r2, r3] } }`;

const ON_A_LAN = `
igp: isis
isis: { hello-interval: 0.2 }
nodes: { h1: host, r1: router, r2: router, r3: router, sw: lan, h2: host }
links: [h1-r1, r1-sw, r2-sw, r3-sw, r3-h2]
policies: { detour: { from: r1, to: h2, path: [r2, r3] } }`;

const ODD_NAMES = `
nodes: { h1: host, provider-edge-west: router, r2: router, '3': router, h2: host }
links: [h1-provider-edge-west, provider-edge-west-r2, r2-3, r2-3, provider-edge-west-3, 3-h2]
policies: { detour: { from: provider-edge-west, to: h2, path: [r2, r2->3_2] } }`;

const exportTo = (out, file, ...more) => ['lab', 'export', file, '--containerlab', '--out', out, ...more];
const readTopology = (text) => parse(text, { version: '1.1' });

/** As containerlab splits a command. */
const wordsOf = (text) => [...text.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);

/** Does what containerlab does, in its order, with a namespace for a container: start, link, exec. */
async function deploy(box, file) {
  const { nodes, links } = readTopology(readFileSync(file, 'utf8')).topology;
  const bin = scratchPath('bin');
  mkdirSync(bin);
  symlinkSync(MAIN, join(bin, 'srv6d'));
  const inside = (name, text) => {
    const [own, place] = nodes[name].binds?.[0].split(':') ?? [];
    const bound = own ? text.replaceAll(place, join(dirname(file), own)) : text;
    return [
      ...inNamespace(`${box.name}-${name}`),
      'env',
      `PATH=${bin}:${process.env.PATH}`,
      ...wordsOf(bound),
    ];
  };
  for (const [name, { entrypoint, cmd }] of Object.entries(nodes)) {
    await box.namespace(name);
    box.start(...inside(name, `${entrypoint} ${cmd}`));
  }
  for (const { endpoints, mtu } of links) {
    const ends = endpoints.map((end) => end.split(':'));
    const [a, b] = ends.map(([name, device]) => ['name', device, 'mtu', mtu, 'netns', `${box.name}-${name}`]);
    await box.must('ip', 'link', 'add', ...a, 'type', 'veth', 'peer', ...b);
    for (const [name, device] of ends) await box.must(...inside(name, `ip link set dev ${device} up`));
  }
  for (const [name, { exec }] of Object.entries(nodes))
    for (const line of exec) await box.must(...inside(name, line));
}

describe('lab export --containerlab', () => {
  test('uses the image that it is given, and warns of Linux nodes', async () => {
    const args = exportTo(scratchPath('out'), scratchFile('a.yaml', STEERED), '--image', 'example/srv6d:1');
    const { topology, warnings } = await srv6dJson(...args);
    const { nodes } = readTopology(readFileSync(topology, 'utf8')).topology;
    expect(Object.values(nodes).map(({ image }) => image)).toEqual(Array(6).fill('example/srv6d:1'));
    expect(warnings).toEqual([expect.stringMatching(/^k: .* SRv6/)]);
  });

  test('refuses FRR nodes by name, and writes nothing', async () => {
    const out = scratchPath('out');
    const file = scratchFile('a.yaml', '{ igp: isis, nodes: { r: router, zeb: frr }, links: r-zeb }');
    expect(await srv6d(...exportTo(out, file))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/zeb: .*FRR/),
    });
    expect(existsSync(out)).toBe(false);
  });

  test('keeps a file that was edited, unless forced', async () => {
    const out = scratchPath('out');
    const edited = join(out, 'n11.yaml');
    await srv6dJson(...exportTo(out, 'n10-n19'));
    writeFileSync(edited, 'mine');
    expect(await srv6d(...exportTo(out, 'n10-n19'))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(edited),
    });
    expect(readFileSync(edited, 'utf8')).toBe('mine');
    await srv6dJson(...exportTo(out, 'n10-n19', '--force'));
    expect(readFileSync(edited, 'utf8')).toContain('name: n11');
  });
});

describeWith(['SRV6D_CLAB_SCHEMA'], "containerlab's own schema", () => {
  const labs = shippedLabs().map((name) => loadLab(name));
  const exportable = labs.filter(({ nodes }) => nodes.every(({ settings }) => settings.kind !== 'frr'));

  test.each(exportable)('accepts the export of $name', (lab) => {
    const faultsOf = validatorOf(process.env.SRV6D_CLAB_SCHEMA);
    const { topology, files } = exportContainerlab(lab, 'srv6d:latest');
    const data = readTopology(files.get(topology));
    expect(faultsOf(data)).toEqual([]);
    data.topology.nodes[lab.nodes[0].name].exce = [];
    expect(faultsOf(data)).not.toEqual([]);
  });
});

describeWith(['root'], 'an exported lab, in namespaces wired as its topology says', () => {
  test.each([
    ['static routes and a Linux node', STEERED],
    ['IS-IS on a LAN', ON_A_LAN],
    ['long names and parallel links', ODD_NAMES],
  ])('steers pings with %s', async (_, text) => {
    const box = sandbox();
    const file = scratchFile('lab.yaml', text);
    await deploy(box, (await box.json(...exportTo(scratchPath('out'), file))).topology);
    const { loopback } = (await box.json('check', file)).nodes.h2;
    const reach = async (address) =>
      (await box.start(...inNamespace(`${box.name}-h1`), ...ping(address)).finished).status;
    const steered = async () => {
      const statuses = await Promise.all(loopback.map(reach));
      const sids = await box.json('show', 'sids', 'r2');
      return { statuses, atR2: sids.find(({ behavior }) => behavior === 'End').packets >= 2 };
    };
    await expect.poll(steered, { timeout: 90_000 }).toEqual({ statuses: [0, 0], atR2: true });
  });
});
