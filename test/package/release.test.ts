// What release 0.1 accepted means the same today. Anything may be added; nothing in the fixture may go or change.
import { cpSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { buildProgram } from '../../src/cli/program.js';
import * as library from '../../src/index.js';
import { findLink } from '../../src/lab/run/links.js';
import { isAbandoned, listLabs } from '../../src/lab/run/state.js';
import { planOf } from '../../src/lab/view/live.js';
import { ROOT, scratchPath } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { arriving, datagram } from '../support/replay.js';

const { loadLab, loadRouter, MemoryRouter, Simulation } = library;
const pathOf = (name) => join(ROOT, 'test/fixtures/release-0.1', name);
const textOf = (name) => readFileSync(pathOf(name), 'utf8');
const jsonOf = (name) => JSON.parse(textOf(name));
const asJson = (value) => JSON.parse(JSON.stringify(value));

describe('the router file', () => {
  const config = loadRouter(pathOf('router.yaml'));

  test.each(Object.entries(jsonOf('router-shown.json')))('shows the same %s', (topic, rows) => {
    expect(asJson(new MemoryRouter(config, { onFrame() {} }).show(topic))).toMatchObject(rows);
  });

  test('has the same settings where nothing shows them', () => {
    const secret = (text) => new TextEncoder().encode(text);
    expect(config).toMatchObject({
      hopLimit: 100,
      icmp: { errors: { rate: 50, burst: 25 }, echo: { rate: 500, burst: 100 } },
      srh: {
        compact: true,
        oam: { rate: 5, burst: 2 },
        keys: [{ secret: secret('0123'), form: 'linux' }, {}],
      },
      bridges: [{ ageing: 60_000, peers: [{ floodFrom: [[7, 'wire']] }] }],
    });
    expect(config.policies[1]).toMatchObject({ hopLimit: 'propagate', tag: 16, oam: true, hmac: { id: 7 } });
    expect(config.routing.instances).toMatchObject([
      {
        areas: ['49.0010', '49.0002'],
        system: '0000.0000.0010',
        protection: 'node',
        spf: { initial: 20, max: 1000 },
        lspLifetime: 900,
        keys: [{ id: 3, secret: secret('1e3') }],
        interfaces: [
          { name: 'west', network: 'broadcast', levels: [2], metric: 5, delay: 2000, helloInterval: 500 },
          { name: 'south', network: 'point-to-point', metric: 20, passive: true },
        ],
      },
      { areas: ['49.0003'], system: '0000.0000.0011', levels: [1] },
      {
        routerId: 0x0a000001,
        stubAreas: [1],
        minArrival: 100,
        interfaces: [
          { area: 0, metric: 7, helloInterval: 2, deadInterval: 9, wait: 3000, retransmitInterval: 4000 },
          { area: 1, keys: [{ secret: secret('no') }] },
        ],
      },
    ]);
  });

  test('gives traces with the same keys', () => {
    const traces = [];
    const router = new MemoryRouter(config, { onFrame() {}, onTrace: (trace) => traces.push(trace) });
    router.receive('west', arriving('west', datagram(6, { dst: '2001:db8:f:1::6' })).frame);
    router.receive('west', arriving('west', datagram(4)).frame);
    expect(asJson(traces)).toMatchObject(jsonOf('router-traces.json'));
  });
});

describe.each(Object.entries(jsonOf('lab-shown.json')))('the lab %s', (words, nodes) => {
  const [file, scheme] = words.split(' ');

  test('has the same addresses, SIDs and policies, and passes its checks', async () => {
    const simulation = new Simulation(loadLab(pathOf(file), { scheme }));
    expect((await simulation.check()).filter(({ passed }) => !passed)).toEqual([]);
    for (const [name, topics] of Object.entries(nodes))
      for (const [topic, rows] of Object.entries(topics))
        expect(asJson(simulation.node(name).show(topic)), `${topic} of ${name}`).toMatchObject(rows);
  });
});

test('a lab that the release left up is found, with its links and its plan', () => {
  const folder = scratchPath('run');
  cpSync(pathOf('state'), join(folder, 'labs/release01'), { recursive: true });
  vi.stubEnv('SRV6D_RUN_DIR', folder);
  const [state] = listLabs();
  expect(state).toMatchObject(jsonOf('state/lab.json'));
  expect(isAbandoned(state)).toBe(false);
  expect(findLink('r1-r2').ends.map(({ namespace }) => namespace)).toEqual(['release01-r1', 'release01-r2']);
  expect(planOf(state).nodes.map(({ name }) => name)).toEqual(state.nodes.map(({ name }) => name));
  vi.unstubAllEnvs();
});

test('the library has its names', () => {
  const { values, members, types } = jsonOf('library.json');
  expect(Object.keys(library)).toEqual(expect.arrayContaining(values));
  for (const [name, own] of Object.entries(members))
    expect(Object.getOwnPropertyNames(library[name].prototype)).toEqual(expect.arrayContaining(own));
  const declared = readFileSync(join(ROOT, 'dist/index.d.ts'), 'utf8').match(/^export .*\}/gm);
  expect(declared.join().split(/\W+/)).toEqual(expect.arrayContaining(types));
});

test.each(Object.entries(jsonOf('commands.json')))('"%s" has its arguments and options', (words, was) => {
  const command = words
    .split(' ')
    .slice(1)
    .reduce((parent, word) => parent.commands.find((own) => own.name() === word), buildProgram());
  const isMandatory = ({ mandatory }) => mandatory;
  expect(command.registeredArguments.slice(0, was.arguments.length)).toMatchObject(was.arguments);
  expect(command.registeredArguments.slice(was.arguments.length).some(({ required }) => required)).toBe(
    false,
  );
  expect(command.options.filter(isMandatory)).toHaveLength(was.options.filter(isMandatory).length);
  for (const { choices = [], ...option } of was.options) {
    const now = command.options.find(({ long }) => long === option.long);
    expect(now).toMatchObject(option);
    expect(now.argChoices ?? choices).toEqual(expect.arrayContaining(choices));
  }
});

describeWith(['root'], 'the control API', () => {
  test('gives the same answers', async () => {
    const [box, socket, calls] = [sandbox(), scratchPath('api.sock'), jsonOf('api.json')];
    await box.daemon(await box.namespace('r'), textOf('daemon.yaml'), '--socket', socket);
    const client = connect(socket).end(calls.map(({ request }) => `${JSON.stringify(request)}\n`).join(''));
    const lines = Buffer.concat(await client.toArray())
      .toString()
      .trim()
      .split('\n');
    expect(lines.map((line) => JSON.parse(line))).toMatchObject(
      calls.flatMap(({ events = [], answer }) => [
        ...events,
        'result' in answer ? answer : { ...answer, error: expect.any(String) },
      ]),
    );
  });
});
