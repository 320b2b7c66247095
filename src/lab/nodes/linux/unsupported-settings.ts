// Rejects the settings of a Linux node that the kernel does not support.
import type { RouterConfig } from '../../../config/router/types.js';
import type { Report } from '../../../config/yaml/problems.js';
import { exportIproute2 } from '../../../iproute2/export/index.js';

/** Refuses what a Linux node's router file has and Linux has not, so that `--sim` promises no more than a kernel keeps. */
export function checkLinux(config: RouterConfig, report: Report): void {
  const omitted = exportIproute2(config).shortfalls.filter(({ kind }) => kind === 'omitted');
  // A node has many SIDs alike, and what needs a refused policy adds nothing to that refusal.
  const causes = omitted.filter(
    ({ reason }, i) =>
      !reason.startsWith('it needs') && omitted.findIndex((one) => one.reason === reason) === i,
  );
  for (const { path, item, reason } of causes)
    report.error(path, `${config.name} cannot have ${item}: ${reason}`);
}
