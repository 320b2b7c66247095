// The router files on these pages are valid, and the labs pass their checks.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseLab, parseRouter, Simulation } from '../../src/index.js';
import { ROOT } from '../support/cli.js';

const PAGES = [
  'compression',
  'drivers',
  'igp',
  'isis',
  'isolation',
  'labs',
  'lan',
  'linux',
  'ospf3',
  'paths',
  'router-file',
];

describe.each(PAGES)('docs/reference/%s.md', (name) => {
  const page = readFileSync(join(ROOT, `docs/reference/${name}.md`), 'utf8');
  const examples = [...page.matchAll(/^```yaml\n(.*?)^```/gms)].map(({ 1: text, index }) => ({
    text,
    line: page.slice(0, index).split('\n').length,
    isLab: /^nodes:/m.test(text),
  }));

  // On the page about labs, the others are parts of a lab file.
  const routers = name === 'labs' ? [] : examples.filter(({ isLab }) => !isLab);

  test.each(routers)('the router file at line $line is valid', ({ text }) => {
    expect(() => parseRouter(text)).not.toThrow();
  });

  test.each(examples.filter(({ isLab }) => isLab))(
    'the lab at line $line passes its checks',
    async ({ text }) => {
      const results = await new Simulation(parseLab(text)).check();
      expect(results).not.toEqual([]);
      expect(results.filter(({ passed }) => !passed)).toEqual([]);
    },
  );
});
