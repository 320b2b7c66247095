// The instances of routing protocols, and what they advertise of the router.
import type { IsisSettings } from '../../../igp/isis/settings.js';
import { formatId } from '../../../igp/isis/wire/ids.js';
import { MsdType, U_DOMAINS, type Capabilities } from '../../../igp/model.js';
import { Srh } from '../../../wire/srh.js';
import { describeUnknown, type Path } from '../../yaml/problems.js';
import type { RouterFile } from '../schema.js';
import { STATIC_ROUTES, type InstanceConfig, type InstanceOptions, type SidConfig } from '../types.js';
import {
  commonSettings,
  derivedId,
  linksOf,
  type CommonKeys,
  type IgpContext,
  type IsisKeys,
} from './common.js';
import { readOspf3 } from './ospf3.js';

const MAX_AREAS = 3;
const MAX_LANS = 255;

export function hasIgp(file: RouterFile): boolean {
  return file.isis.length + file.ospf3.length > 0;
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
  const read = [
    ...file.isis.map((keys, i) => ({ path: ['isis', i], config: readIsis(keys, ['isis', i], context) })),
    ...file.ospf3.map((keys, i) => ({ path: ['ospf3', i], config: readOspf3(keys, ['ospf3', i], context) })),
  ];
  const names = read.map(({ config }) => config.name);
  read.forEach(({ path, config }, i) => {
    const earlier = read.slice(0, i).map((own) => own.config);
    if (names.indexOf(config.name) < i || config.name === STATIC_ROUTES)
      report.error([...path, 'name'], `the name ${config.name} is taken; give this instance another`);
    const sources = [STATIC_ROUTES, ...names.filter((name) => name !== config.name)];
    config.redistribute.forEach((source, j) => {
      if (!sources.includes(source))
        report.error([...path, 'redistribute', j], describeUnknown('instance', source, sources));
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
