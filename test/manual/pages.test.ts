// The manual's links lead somewhere, and its whole files and its program work.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { loadLab, parseLab, parseRouter, Simulation } from '../../src/index.js';
import { shippedLabs } from '../../src/lab/shipped.js';
import { run } from '../support/cli.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PAGES = readdirSync(join(ROOT, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const firstBlock = (page, language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(read(page))[1];
const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(['README.md', ...PAGES])('no link of %s is broken', (page) => {
  const broken = [...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README leads to every page', () => {
  expect(PAGES.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('the page on labs lists every shipped one', () => {
  const unlisted = shippedLabs().filter(
    (name) => !read('docs/reference/labs.md').includes(`\`${loadLab(name).name}\``),
  );
  expect(unlisted).toEqual([]);
});

test('the example of a router file packs its three segments into one container', () => {
  const [policy] = parseRouter(firstBlock('docs/reference/router-file.md', 'yaml')).policies;
  expect(policy.candidates[0].lists[0].entries).toEqual([0x2001_0db8_000b_0200_0400_e000_0000_0000n]);
});

test('the example of a lab passes its check', async () => {
  const results = await new Simulation(parseLab(firstBlock('docs/reference/labs.md', 'yaml'))).check();
  expect(results.map(({ passed }) => passed)).toEqual([true]);
});

test("the library's example prints what the page says", async () => {
  const program = firstBlock('docs/reference/library.md', 'js').replace(
    "'srv6d'",
    JSON.stringify(join(ROOT, 'dist/index.js')),
  );
  const { stdout } = await run(process.execPath, ['--input-type=module', '--eval', program]);
  expect(stdout.trim().split('\n')).toEqual(["[ '2001:db8:b:1200:1300::' ]", 'true', 'truncated']);
});
