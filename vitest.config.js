import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// The tests start Node a thousand times, and none speaks TLS. Each start would read these certificates.
delete process.env.NODE_EXTRA_CA_CERTS;
// Page faults are much of each start. One malloc heap in huge pages has fewer, and takes a tenth off the suite.
process.env.GLIBC_TUNABLES ??= 'glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.top_pad=8388608';

const DIST = fileURLToPath(new URL('dist/', import.meta.url));

export default defineConfig({
  // Tests run on the build, which scripts/test keeps fresh. Through vitest, each use of an import would be a call.
  resolve: { alias: [{ find: /^(?:\.\.\/)+src\/(?!lab\/view\/page\/)/, replacement: DIST }] },
  test: {
    include: ['test/**/*.test.ts'],
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: ['test/support/global-setup.js'],
    setupFiles: ['test/support/setup.ts'],
    // The files of one worker share their modules, which V8 then compiles once.
    isolate: false,
    // With every core busy, the collector's helper threads only wait for each other.
    execArgv: ['--single-threaded-gc'],
    // Much of a live test is waiting.
    maxWorkers: availableParallelism() + 1,
    // Tests wait for conditions. These limits only end one that hangs.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
  },
});
