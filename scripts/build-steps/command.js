// Makes the `srv6d` command and its threads run from a bundle. The library keeps its modules.
import { writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { bundle } from './bundle.js';

const ENTRIES = ['dist/cli/main.js', 'dist/router/workers/thread.js', 'dist/router/config/apart-worker.js'];
const LOADER = 'dist/cli/bundle-loader.cjs';

const bundled = await bundle(ENTRIES, 'dist/bundle');
ENTRIES.forEach((entry, i) => {
  const from = (path) => `./${relative(dirname(entry), path)}`;
  const lines = [
    '#!/usr/bin/env node',
    "import { createRequire } from 'node:module';",
    'const require = createRequire(import.meta.url);',
    `require('${from(LOADER)}').load(require.resolve('${from(bundled[i])}'));`,
  ];
  writeFileSync(entry, `${lines.join('\n')}\n`);
});
