import { once } from 'node:events';
import { formatFinding } from '../router/config/problems.js';
import { readRouterApart } from '../router/config/apart.js';
import { readChecked } from '../router/config/checked.js';
import { Daemon } from '../router/daemon.js';
import { createLogger } from '../router/log.js';
import { catchSignals } from './process.js';

interface Options {
  readonly socket?: string;
  readonly checked?: string;
  readonly trace?: boolean;
  readonly logLevel: string;
}

export default async function run(file: string, options: Options): Promise<void> {
  const checked = options.checked === undefined ? undefined : readChecked(options.checked, file);
  const { value: config, warnings } = checked ?? (await readRouterApart(file));
  const log = createLogger(options.logLevel, { router: config.name });
  for (const warning of warnings) log.warn(formatFinding(warning));
  const signal = catchSignals();
  const daemon = await Daemon.start(config, { ...options, log });
  if (!signal.aborted) await once(signal, 'abort');
  await daemon.stop();
  log.info('stopped');
}
