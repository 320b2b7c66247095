// `srv6d run`: starts the daemon, and handles its signals.
import { once } from 'node:events';
import { resolve } from 'node:path';
import { InputError } from '../../base/errors.js';
import { readChecked } from '../../config/router/serialized.js';
import { readRouterInThread } from '../../config/thread/client.js';
import { formatFinding } from '../../config/yaml/problems.js';
import { Daemon } from '../../router/daemon/daemon.js';
import { createLogger } from '../../router/daemon/log.js';
import { integerOption } from '../number-options.js';
import { catchSignals } from '../process.js';

interface Options {
  readonly socket?: string;
  readonly checked?: string;
  readonly metrics?: string;
  readonly trace?: boolean;
  readonly logLevel: string;
}

function readEndpoint(text: string): { host: string; port: number } {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]:|([^:[\]]+):)?(\d+)$/.exec(text) ?? [];
  if (!port) throw new InputError(`--metrics: "${text}" is not PORT, HOST:PORT or [IPV6]:PORT`);
  return { host: bracketed ?? plain ?? '127.0.0.1', port: integerOption('--metrics', port, 0, 65535) };
}

/** Apart from `run`, so that the first configuration is not held for as long as the router runs. */
async function start(file: string, options: Options) {
  const metrics = options.metrics === undefined ? undefined : readEndpoint(options.metrics);
  const checked = options.checked === undefined ? undefined : readChecked(options.checked, file);
  const loaded = checked ?? (await readRouterInThread(file));
  const log = createLogger(options.logLevel, { router: loaded.config.name });
  for (const warning of loaded.warnings) log.warn(formatFinding(warning));
  const signal = catchSignals(['SIGINT', 'SIGTERM']);
  return {
    daemon: await Daemon.start(loaded, { ...options, log, metrics, file: resolve(file) }),
    log,
    signal,
  };
}

export default async function run(file: string, options: Options): Promise<void> {
  // A SIGHUP during the start may be about a newer file than the one that was read.
  let early = false;
  let reload = () => void (early = true);
  process.on('SIGHUP', () => reload());
  const { daemon, log, signal } = await start(file, options);
  // The daemon logs why it refuses a file.
  reload = () => void daemon.reload().catch(() => {});
  if (early) reload();
  if (!signal.aborted) await once(signal, 'abort');
  await daemon.stop();
  log.info('stopped');
}
