// Makes the `srv6d` command and its threads run from a bundle. The library keeps its modules.
import { writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { bundle } from './bundle.js';

const ENTRIES = ['dist/cli/main.js', 'dist/router/workers/thread.js', 'dist/config/thread/worker.js'];

const bundled = await bundle(ENTRIES, 'dist/bundle');
ENTRIES.forEach((entry, i) => {
  const lines = [
    '#!/usr/bin/env node',
    "import { createRequire } from 'node:module';",
    // An import would have Node scan the whole bundle for its exports first.
    `createRequire(import.meta.url)('./${relative(dirname(entry), bundled[i])}');`,
  ];
  writeFileSync(entry, `${lines.join('\n')}\n`);
});
