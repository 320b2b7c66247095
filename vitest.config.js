import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { builtFiles, plainExports } from './test/support/source-plugins.js';

// These need root, peers or the build throughout. test/support/quick.ts skips such tests in the other folders.
const NOT_QUICK = ['live', 'interop', 'fuzz', 'manual', 'package'];
const quick = Boolean(process.env.SRV6D_TEST_QUICK);

export default defineConfig({
  plugins: [builtFiles, plainExports],
  test: {
    include: ['test/**/*.test.ts'],
    exclude: quick ? NOT_QUICK.map((folder) => `test/${folder}/**`) : [],
    tags: [{ name: 'slow', description: 'Takes seconds of CPU time, so a quick run skips it.', skip: quick }],
    // Node loads the few modules that tests take from the build.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: ['test/support/global-setup.js'],
    setupFiles: ['test/support/setup.ts'],
    // The files of one worker share their modules. Otherwise each would load most of src/ again.
    isolate: false,
    // Much of a live test is waiting.
    maxWorkers: availableParallelism() + (quick ? 0 : 1),
    // Tests wait for conditions. These limits only end one that hangs.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    coverage: {
      include: ['src/**/*.ts'],
      exclude: ['src/lab/view/page/**'],
      reporter: ['text', 'html', 'json'],
      reportOnFailure: true,
    },
  },
});
