// Makes the `srv6d` command and its threads run from a bundle. The library keeps its modules.
import { writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { BUNDLE, bundle } from './bundle.js';

const ENTRIES = ['dist/cli/main.js', 'dist/router/workers/thread.js', 'dist/router/config/apart-worker.js'];

await bundle(ENTRIES, [
  { name: 'engine', test: /dist\/(wire|sid|dataplane)\/[^:]*$/ },
  { name: 'igp', test: /dist\/igp\// },
]);
for (const entry of ENTRIES) {
  const bundled = relative(dirname(entry), join(BUNDLE, basename(entry)));
  writeFileSync(entry, `#!/usr/bin/env node\nimport '${bundled}';\n`);
}
