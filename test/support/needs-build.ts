// A test that uses dist/ imports this file, most often by way of cli.ts. It then starts only after a fresh build.
import { refreshBuild } from './build.js';
import { QUICK } from './quick.js';

if (!QUICK) refreshBuild();

// This loads nothing. It tells watch mode that these tests depend on every source file.
import.meta.glob('../../src/**/*.{ts,css}');
