// Exports a router configuration as iproute2 and sysctl commands.
import type { RouterConfig } from '../../config/router/types.js';
import { exportLinks } from './links.js';
import { LinuxNames } from './names.js';
import { Policies } from './policies.js';
import { Routes } from './routes.js';
import { exportRules } from './rules.js';
import { Script, type Iproute2Export } from './script.js';

/** The `ip` and `sysctl` commands that make a Linux kernel this router, and each thing that they cannot do. */
export function exportIproute2(config: RouterConfig): Iproute2Export {
  const script = new Script();
  const names = new LinuxNames(config);
  exportLinks(script, names, config);
  const policies = new Policies(script, config, names.anchor);
  new Routes(script, names, policies, config).export();
  exportRules(script, names, policies, config);
  if (config.crh.sids.length > 0 || config.crh.vpns.length > 0) script.omit(['crh'], 'Linux has no CRH');
  if (config.srh.compact) script.omit(['srh', 'c-srh'], 'Linux has no C-SRH');
  for (const { name } of config.bridges) script.omit(['bridges', name], 'Linux has no bridging over SRv6');
  for (const { name, protocol } of config.routing.instances)
    script.omit([protocol], 'the kernel speaks no routing protocol; run FRR beside it', `instance ${name}`);
  return { commands: script.commands, shortfalls: script.shortfalls };
}
