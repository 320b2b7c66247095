// The instances of routing protocols, and what they advertise of the router.
import { createHash } from 'node:crypto';
import { MAIN_TABLE } from '../../dataplane/engine.js';
import { formatId } from '../../igp/isis/ids.js';
import type { IsisSettings } from '../../igp/isis/settings.js';
import { type Capabilities, MsdType, U_DOMAINS } from '../../igp/model.js';
import type { InstanceSettings, InterfaceSettings } from '../../igp/speaker.js';
import { Srh } from '../../wire/srh.js';
import { STATIC } from '../rib.js';
import { HOST_INTERFACE } from './host.js';
import type { Interfaces } from './interfaces.js';
import { type Path, type Report, unknown } from './problems.js';
import type { RouterFile } from './schema.js';
import type { InstanceConfig, InstanceOptions, SidConfig } from './types.js';

const MAX_AREAS = 3;
const MAX_LANS = 255;

type IsisKeys = RouterFile['isis'][number];
type CommonKeys = Pick<IsisKeys, 'name' | 'ti-lfa' | 'redistribute' | 'spf' | 'max-database'>;
type LinkKeys = Pick<IsisKeys, 'network' | 'passive' | 'delay' | 'msd' | 'metric'>;

/** What the readers of all protocols are given. */
export interface IgpContext {
  readonly file: RouterFile;
  readonly hostname: string;
  readonly interfaces: Interfaces;
  readonly report: Report;
}

export function hasIgp(file: RouterFile): boolean {
  return file.isis.length > 0;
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

function readIsis(keys: IsisKeys, path: Path, context: IgpContext): IsisSettings & InstanceOptions {
  const { report } = context;
  const { net, level: levels = [1, 2] } = keys;
  if (net && (keys['system-id'] ?? keys.area))
    report.error([...path, 'net'], 'give either "net", or "area" and "system-id"');
  const areas = net ? [net.area] : (keys.area ?? ['49.0001']);
  if (areas.length === 0 || areas.length > MAX_AREAS)
    report.error([...path, 'area'], `a router has 1 to ${MAX_AREAS} areas`);
  if (keys.leak.length > 0 && levels.length < 2)
    report.error([...path, 'leak'], 'only a router of "level: 1-2" can leak');
  const interfaces = linksOf<Omit<IsisKeys, keyof CommonKeys> | NonNullable<IsisKeys['interfaces']>[string]>(
    keys,
    path,
    context,
  ).map((link) => {
    const { level = levels, priority = 64, padding = true, auth = [] } = link.keys;
    if (!level.every((own) => levels.includes(own)))
      report.error([...link.path, 'level'], `the router itself is at level ${levels.join('-')}`);
    const helloInterval = (link.keys['hello-interval'] ?? 3) * 1000;
    return {
      ...link.settings,
      levels: level,
      priority,
      padding,
      keys: auth,
      helloInterval,
      helloMultiplier: link.keys['hello-multiplier'] ?? 10,
    };
  });
  if (interfaces.filter(({ network }) => network === 'broadcast').length > MAX_LANS) {
    report.error(
      [...path, 'interfaces'],
      `at most ${MAX_LANS} can be broadcast; make some "network: point-to-point"`,
    );
  }
  return {
    ...commonSettings(keys, 'isis', context),
    protocol: 'isis',
    system: net?.system ?? keys['system-id'] ?? formatId(derivedId(context).subarray(0, 6)),
    areas,
    levels,
    multiTopology: keys['multi-topology'],
    overload: keys.overload,
    leak: keys.leak,
    lspLifetime: keys['lsp-lifetime'],
    lspSize: keys['lsp-size'],
    keys: keys.auth ?? [],
    interfaces,
  };
}

export function readInstances(context: IgpContext): InstanceConfig[] {
  const { file, report } = context;
  const read = file.isis.map((keys, i) => ({
    path: ['isis', i],
    config: readIsis(keys, ['isis', i], context),
  }));
  const names = read.map(({ config }) => config.name);
  read.forEach(({ path, config }, i) => {
    const earlier = read.slice(0, i).map((own) => own.config);
    if (names.indexOf(config.name) < i || config.name === STATIC.name)
      report.error([...path, 'name'], `the name ${config.name} is taken; give this instance another`);
    const sources = [STATIC.name, ...names.filter((name) => name !== config.name)];
    config.redistribute.forEach((source, j) => {
      if (!sources.includes(source))
        report.error([...path, 'redistribute', j], unknown('instance', source, sources));
    });
    const speaking = (own: InstanceConfig) =>
      own.interfaces.filter(({ passive }) => !passive).map(({ name }) => name);
    for (const other of earlier.filter(({ protocol }) => protocol === config.protocol)) {
      const shared = speaking(config).find((name) => speaking(other).includes(name));
      if (shared)
        report.error(
          [...path, 'interfaces', shared],
          `instance ${other.name} runs on ${shared} already; list each instance's interfaces`,
        );
    }
  });
  return read.map(({ config }) => config);
}

/** A router with no SID does not do SRv6, unless its file says that it does. */
export function readCapabilities(
  { srv6, srh }: RouterFile,
  sids: readonly SidConfig[],
): Capabilities | undefined {
  if (!srv6 && sids.length === 0) return undefined;
  const types = [MsdType.SegmentsLeft, MsdType.EndPop, MsdType.Insert, MsdType.Encaps, MsdType.EndD];
  return {
    oam: srh.oam.burst > 0,
    algorithms: [...new Set([0, ...sids.map(({ algorithm }) => algorithm ?? 0)])].sort((a, b) => a - b),
    msd: { ...Object.fromEntries(types.map((type) => [type, Srh.MaxEntries])), ...srv6?.msd },
    uDomains: srv6?.['u-domains']?.reduce((flags, domain) => flags | U_DOMAINS[domain], 0),
  };
}
