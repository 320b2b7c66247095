// Brings dist/ and the addon up to date. Each worker asks once a run, and scripts/refresh-build lets only one build.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { skipIfQuick } from './quick.js';

const REFRESH = fileURLToPath(new URL('../../scripts/refresh-build', import.meta.url));

let result;

export function refreshBuild() {
  skipIfQuick('needs the build');
  result ??= spawnSync(REFRESH, { encoding: 'utf8' });
  if (result.status !== 0) throw new Error(`the build failed:\n${result.error ?? result.stderr}`);
}
