// What the readers of all routing protocols share.
import { createHash } from 'node:crypto';
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import type { InstanceSettings, InterfaceSettings } from '../../../igp/speaker.js';
import type { Path, Report } from '../../yaml/problems.js';
import { HOST_INTERFACE } from '../host-interface.js';
import type { Interfaces } from '../interfaces.js';
import type { RouterFile } from '../schema.js';
import type { InstanceOptions } from '../types.js';

export type IsisKeys = RouterFile['isis'][number];
export type CommonKeys = Pick<IsisKeys, 'name' | 'ti-lfa' | 'redistribute' | 'spf' | 'max-database'>;
type LinkKeys = Pick<IsisKeys, 'network' | 'passive' | 'delay' | 'msd' | 'metric'>;

/** What the readers of all protocols are given. */
export interface IgpContext {
  readonly file: RouterFile;
  readonly hostname: string;
  readonly interfaces: Interfaces;
  readonly report: Report;
}

/** Bytes for an id that the file leaves out. They are the same on every start. */
export function derivedId({ hostname, file }: IgpContext): Buffer {
  return createHash('sha256')
    .update([hostname, ...file.loopback].join())
    .digest();
}

export function commonSettings(
  keys: CommonKeys,
  protocol: string,
  { hostname }: IgpContext,
): InstanceSettings & InstanceOptions {
  const { name = protocol, redistribute, spf } = keys;
  const protection = keys['ti-lfa'] === 'off' ? undefined : keys['ti-lfa'];
  return { name, hostname, spf, maxDatabase: keys['max-database'], protection, redistribute };
}

/** Each interface's keys over its instance's. Without a list, it runs on all that are routed in the main table. */
export function linksOf<Keys extends LinkKeys>(
  instance: Keys & { readonly interfaces?: Readonly<Record<string, Keys>> },
  path: Path,
  { interfaces, report }: IgpContext,
): { keys: Keys; settings: InterfaceSettings; path: Path }[] {
  const routed = interfaces.all.filter(
    ({ table, policy, bridge, name }) =>
      table === MAIN_TABLE && (policy ?? bridge) === undefined && name !== HOST_INTERFACE,
  );
  const listed = instance.interfaces
    ? Object.entries(instance.interfaces)
    : routed.map(({ name, external }) => [name, external ? { passive: true } : {}] as const);
  return listed.flatMap(([name, own]) => {
    const at = [...path, 'interfaces', name];
    const iface = interfaces.get(name, at);
    if (iface && !routed.includes(iface))
      report.error(at, `${name} is not routed in table main, where routing protocols run`);
    const keys: Keys = { ...instance, ...own };
    const { network = 'broadcast', metric = 10, delay, msd, passive = false } = keys;
    return iface ? [{ keys, settings: { name, network, metric, delay, msd, passive }, path: at }] : [];
  });
}
