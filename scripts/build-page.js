// Bundles the page of `lab view` with its libraries, and with their licences, so that it works offline.
import { appendFileSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const { metafile } = await build({
  entryPoints: { page: 'src/lab/view/page/main.ts', style: 'src/lab/view/page/style.css' },
  outdir: 'dist/lab/view',
  bundle: true,
  minify: true,
  target: 'es2022',
  metafile: true,
  logLevel: 'warning',
});

const packages = Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/[^/]+/.exec(path) ?? []);
for (const folder of new Set(packages)) {
  const licence = readFileSync(`${folder}/LICENSE`, 'utf8').replaceAll('\r', '');
  appendFileSync('dist/lab/view/page.js', `/*! ${basename(folder)}\n${licence}*/\n`);
}
