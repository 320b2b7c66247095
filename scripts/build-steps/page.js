// Bundles the page of `lab view` with its libraries, and with their licenses, so that it works offline.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { licensesOf } from './licenses.js';

const [SOURCE, TARGET] = ['src/lab/view/page', 'dist/lab/view'];

await build({
  input: `${SOURCE}/main.ts`,
  transform: { target: 'es2022' },
  output: {
    file: `${TARGET}/page.js`,
    format: 'iife',
    minify: true,
    postFooter: ({ moduleIds }) => licensesOf(moduleIds),
  },
});

const sheets = ['theme', 'journey', 'style'].map((name) => readFileSync(`${SOURCE}/${name}.css`, 'utf8'));
writeFileSync(`${TARGET}/style.css`, sheets.join('\n'));
