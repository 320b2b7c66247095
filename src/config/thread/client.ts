// Reads router files and change requests on a thread of their own. The YAML and schema libraries, and all that
// they allocate, then stay out of the daemon's heap, and packets do not wait for them.
import { once } from 'node:events';
import { deserialize } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { InputError } from '../../base/errors.js';
import { runToCompletion, type IncrementalWork } from '../../base/incremental-work.js';
import type { Address } from '../../wire/address.js';
import type { ConfigEdit, RunningConfig } from '../router/change-request.js';
import type { RouteAction, RouteConfig, RouterConfig } from '../router/types.js';
import { ConfigError, type Finding } from '../yaml/problems.js';

/** In milliseconds. A controller's next request finds the thread ready, and an idle daemon has none. */
const IDLE_TIME = 5000;

export const LONG_LISTS = ['routes', 'sids', 'knownSids'] as const;

export type ConfigJob = { readonly sliceLength: number } & (
  | { readonly file: string }
  | { readonly params: unknown; readonly running: Omit<RunningConfig, 'keys'>; readonly keys: Uint8Array }
);

/** Serialized, so that the receiver chooses when to pay for each part. */
export interface SerializedEdit extends Omit<ConfigEdit, 'config'> {
  readonly head: Uint8Array;
  readonly slices: readonly (readonly [list: (typeof LONG_LISTS)[number], items: Uint8Array])[];
  /** The file's keys, which only this thread needs to open again. */
  readonly keys: Uint8Array;
  readonly warnings: readonly Finding[];
}

export type ConfigJobResult =
  SerializedEdit | { readonly error: string; readonly findings?: readonly Finding[] };

export type LoadedConfig = ConfigEdit & Pick<SerializedEdit, 'keys' | 'warnings'>;

type RouteColumns = readonly [
  addresses: Address[],
  lengths: number[],
  tables: string[],
  actions: RouteAction[],
];

/** Routes travel as columns, which are serialized several times faster than so many objects. */
export function toColumns(routes: readonly RouteConfig[]): RouteColumns {
  return [
    routes.map(({ prefix }) => prefix.address),
    routes.map(({ prefix }) => prefix.length),
    routes.map(({ table }) => table),
    routes.map(({ action }) => action),
  ];
}

function fromColumns([addresses, lengths, tables, actions]: RouteColumns): RouteConfig[] {
  return addresses.map((address, i) => ({
    prefix: { address, length: lengths[i] },
    table: tables[i],
    action: actions[i],
  }));
}

export function* unpack({ head, slices, ...rest }: SerializedEdit): IncrementalWork<LoadedConfig> {
  const config = deserialize(head) as RouterConfig;
  for (const [list, items] of slices) {
    const read: unknown = deserialize(items);
    for (const item of list === 'routes' ? fromColumns(read as RouteColumns) : (read as unknown[]))
      (config[list] as unknown[]).push(item);
    yield;
  }
  return { ...rest, config };
}

/** It takes one job at a time. */
export class ConfigThread {
  private worker: Worker | undefined = undefined;
  private idle: NodeJS.Timeout | undefined = undefined;

  async run(job: ConfigJob): Promise<SerializedEdit> {
    clearTimeout(this.idle);
    const worker = (this.worker ??= new Worker(new URL('worker.js', import.meta.url)));
    worker.postMessage(job);
    const [answer] = (await once(worker, 'message').catch((error: unknown) => {
      this.worker = undefined;
      throw error;
    })) as [ConfigJobResult];
    // A file may have left much garbage behind, which goes with the thread.
    if ('file' in job) await this.close();
    else this.idle = setTimeout(() => void this.close(), IDLE_TIME);
    if (!('error' in answer)) return answer;
    throw answer.findings ? new ConfigError(answer.findings, answer.error) : new InputError(answer.error);
  }

  async close(): Promise<void> {
    const { worker } = this;
    clearTimeout(this.idle);
    this.worker = undefined;
    await worker?.terminate();
  }
}

export async function readRouterInThread(file: string): Promise<LoadedConfig> {
  return runToCompletion(unpack(await new ConfigThread().run({ file, sliceLength: 20_000 })));
}
