import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { builtFiles, plainExports } from './test/support/source-plugins.js';

export default defineConfig({
  plugins: [builtFiles, plainExports],
  test: {
    include: ['test/**/*.test.ts'],
    // Node loads the few modules that tests take from the build.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: ['test/support/global-setup.js'],
    setupFiles: ['test/support/setup.ts'],
    // The files of one worker share their modules. Otherwise each would load most of src/ again.
    isolate: false,
    // Much of a live test is waiting.
    maxWorkers: availableParallelism() + 1,
    // Tests wait for conditions. These limits only end one that hangs.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
  },
});
