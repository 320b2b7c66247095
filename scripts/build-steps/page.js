// Bundles the page of `lab view` with its libraries, and with their licences, so that it works offline.
import { appendFileSync } from 'node:fs';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

const { metafile } = await build({
  entryPoints: { page: 'src/lab/view/page/main.ts', style: 'src/lab/view/page/style.css' },
  outdir: 'dist/lab/view',
  bundle: true,
  minify: true,
  target: 'es2022',
  metafile: true,
  logLevel: 'warning',
});

appendFileSync('dist/lab/view/page.js', licencesOf(Object.keys(metafile.inputs)));
