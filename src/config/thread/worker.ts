// The entry point of the configuration thread, which client.ts starts.
import { deserialize, serialize } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { InputError } from '../../base/errors.js';
import { readEdit, type ConfigEdit, type RunningConfig } from '../router/change-request.js';
import { readRouter } from '../router/read.js';
import { ConfigError } from '../yaml/problems.js';
import { readSource, type Checked } from '../yaml/source.js';
import {
  LONG_LISTS,
  toColumns,
  type ConfigJob,
  type ConfigJobResult,
  type SerializedEdit,
} from './client.js';

const MAX_FINDINGS = 100;

function read(job: ConfigJob): Checked<ConfigEdit> {
  if ('params' in job)
    return readEdit({ ...job.running, keys: deserialize(job.keys) as RunningConfig['keys'] }, job.params);
  const { value: config, warnings } = readRouter(readSource(job.file));
  return { value: { config, routes: [] }, warnings };
}

function pack(
  { value: { config, ...rest }, warnings }: Checked<ConfigEdit>,
  sliceLength: number,
): SerializedEdit {
  const slices: SerializedEdit['slices'][number][] = [];
  for (const list of LONG_LISTS) {
    for (let at = 0; at < config[list].length; at += sliceLength) {
      const end = at + sliceLength;
      slices.push([
        list,
        serialize(list === 'routes' ? toColumns(config.routes.slice(at, end)) : config[list].slice(at, end)),
      ]);
    }
  }
  const head = serialize({ ...config, ...Object.fromEntries(LONG_LISTS.map((list) => [list, []])) });
  return { head, slices, keys: serialize(config.written.keys), ...rest, warnings };
}

function answer(job: ConfigJob): ConfigJobResult {
  try {
    return pack(read(job), job.sliceLength);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const findings = error instanceof ConfigError ? error.findings.slice(0, MAX_FINDINGS) : undefined;
    return { error: error.message, findings };
  }
}

parentPort?.on('message', (job: ConfigJob) => {
  const result = answer(job);
  const moved = 'slices' in result ? result.slices.map(([, items]) => items.buffer as ArrayBuffer) : [];
  parentPort?.postMessage(result, moved);
});
