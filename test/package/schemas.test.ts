import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { readSource } from '../../src/config/yaml/source.js';
import { ConfigError, loadLab, parseLab, parseRouter } from '../../src/index.js';
import { findLabFile, shippedLabs } from '../../src/lab/shipped.js';
import { ROOT, scratchFile, scratchPath, srv6d } from '../support/cli.js';
import { validatorOf } from './validator.js';

const schemaFile = (kind) => join(ROOT, `dist/schemas/${kind}.json`);
const faultsOf = { lab: validatorOf(schemaFile('lab')), router: validatorOf(schemaFile('router')) };
const read = { lab: parseLab, router: parseRouter };
const PAIR = 'nodes: [a, b], links: a-b';

describe('the JSON Schemas', () => {
  test.each(shippedLabs())('accept %s and its router files', (name) => {
    expect(faultsOf.lab(readSource(findLabFile(name)).data)).toEqual([]);
    for (const { file } of loadLab(name).nodes)
      expect(faultsOf.router(JSON.parse(JSON.stringify(file)))).toEqual([]);
  });

  // An editor reads numbers and booleans as such, where srv6d reads text.
  test.each([
    ['router', 'interfaces: { a: , b: { driver: TAP, mtu: 0x600, external: yes, table: } }, x-own: [1]'],
    ['router', 'loopback: "2001:db8::1", host: tap0, workers: 2, sids: { sid: "fc00:0:1::", behavior: un }'],
    ['router', 'loopback: "2001:db8::1", policies: { p: { segments: "fc00::1", compress: false } }'],
    ['lab', `${PAIR}, igp: isis, isis: { hello-interval: 0.5 }, schemes: { big: { mtu: 9000 } }`],
    ['lab', 'nodes: { a: { srv6: false }, b: , h: host }, links: [{ link: a-b, metric: 5 }, h-a]'],
  ])('accept a %s with short forms: %s', (kind, text) => {
    expect(() => read[kind](`{ ${text} }`)).not.toThrow();
    expect(faultsOf[kind](parse(`{ ${text} }`))).toEqual([]);
  });

  test.each([
    ['router', 'interface: {}', '#/interface'],
    ['router', 'interfaces: { a: { driver: dpdk } }', '#/interfaces/a/driver'],
    ['router', 'interfaces: { a: { mtu: 70000 } }', '#/interfaces/a/mtu'],
    ['router', 'interfaces: { a: { external: maybe } }', '#/interfaces/a/external'],
    ['router', 'routes: [{ type: blackhole }]', '"prefix"'],
    ['router', 'sids: [{ sid: "fc00::1", behavior: EndxX }]', '#/sids/0/behavior'],
    ['router', 'name: [a, b]', '#/name'],
    ['lab', 'links: [a-b]', '"nodes"'],
    ['lab', 'nodes: { a: switch, b: router }, links: a-b', '#/nodes/a'],
    ['lab', 'nodes: [a, b], links: [{ link: a-b, metric: low }]', '#/links/0/metric'],
    ['lab', `${PAIR}, igp: isis, isis: { helo: 1 }`, '#/isis/helo'],
    ['lab', `${PAIR}, scheme: s, schemes: { s: { flavor: mint } }`, '#/schemes/s/flavor'],
  ])('refuse, as srv6d does, a %s with %s', (kind, text, place) => {
    expect(() => read[kind](`{ ${text} }`)).toThrow(ConfigError);
    expect(faultsOf[kind](parse(`{ ${text} }`)).join('\n')).toContain(place);
  });

  test('give an editor words, defaults and descriptions', () => {
    const { flavor, mtu } = JSON.parse(readFileSync(schemaFile('lab'), 'utf8')).properties;
    expect(JSON.stringify(flavor)).toContain('"enum":["next-csid","replace-csid"');
    expect(mtu).toMatchObject({ default: 1500, description: 'a whole number from 1280 to 65000' });
  });
});

describe('lab init', () => {
  test('writes a lab that passes, and that the schema which it names accepts', async () => {
    const file = scratchPath('lab.yaml');
    expect((await srv6d('lab', 'init', file)).status).toBe(0);
    const text = readFileSync(file, 'utf8');
    expect(validatorOf(new URL(/\$schema=(.*)/.exec(text)[1]))(parse(text))).toEqual([]);
    expect((await srv6d('lab', 'run', file, '--sim')).stdout).toContain('1 of 1 check passed');
  });

  test('leaves a file that exists alone, and names a folder that does not', async () => {
    const file = scratchFile('lab.yaml', 'mine');
    expect(await srv6d('lab', 'init', file)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('exists'),
    });
    expect(readFileSync(file, 'utf8')).toBe('mine');
    const lost = scratchPath('none/lab.yaml');
    expect(await srv6d('lab', 'init', lost)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(lost),
    });
  });
});
