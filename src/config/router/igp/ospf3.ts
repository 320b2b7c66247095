// The keys of an OSPFv3 instance, and the settings that follow from them.
import type { z } from 'zod';
import { SHA_TYPES } from '../../../igp/auth.js';
import type { Ospf3InterfaceSettings, Ospf3Settings } from '../../../igp/ospf3/settings.js';
import { BACKBONE, formatId, parseId } from '../../../igp/ospf3/wire/ids.js';
import { INSTANCES } from '../../../igp/ospf3/wire/packet.js';
import type { InterfaceSettings } from '../../../igp/speaker.js';
import { versionOf, wordOf } from '../../../wire/address.js';
import type { Path } from '../../yaml/problems.js';
import * as v from '../../yaml/values.js';
import type { InstanceOptions } from '../types.js';
import { commonSettings, derivedId, linksOf, type IgpContext } from './common.js';
import { authSchema, instanceKeys, linkKeys } from './schema.js';

const area = v.scalar('an area', parseId);
const seconds = v
  .duration('s', 1, 0xffff)
  .refine(Number.isInteger, 'OSPFv3 hellos carry this time in whole seconds');

const ownLinkKeys = {
  ...linkKeys,
  area: area.optional(),
  metric: v.integer(1, 0xffff).optional(),
  priority: v.integer(0, 255).optional(),
  'hello-interval': seconds.optional(),
  'dead-interval': seconds.optional(),
  wait: v.duration('s', 0.05, 0xffff).optional(),
  'retransmit-interval': v.duration('s', 0.05, 600).optional(),
  'mtu-ignore': v.boolean.optional(),
  auth: authSchema(SHA_TYPES).optional(),
  'frr-legacy-auth': v.boolean.optional(),
};
const linkSchema = v.mapping(ownLinkKeys);

export const ospf3Schema = v.mapping({
  ...instanceKeys,
  'router-id': v.scalar('a router id', parseId).refine(Boolean, 'a router id cannot be 0.0.0.0').optional(),
  'instance-id': v.integer(0, INSTANCES - 1).default(0),
  ipv4: v.boolean.default(false),
  'stub-areas': v.list(area).default([]),
  overload: v.boolean.default(false),
  'external-type': v.integer(1, 2).default(1),
  'min-arrival': v.duration('ms', 0, 60_000).default(0),
  ...ownLinkKeys,
  interfaces: v.namedOrListed(linkSchema).optional(),
});

type LinkKeys = z.output<typeof linkSchema>;

/** The defaults are those of RFC 2328 appendix C.3. */
function readInterface(
  { keys, settings, path }: { keys: LinkKeys; settings: InterfaceSettings; path: Path },
  { report }: IgpContext,
): Ospf3InterfaceSettings {
  const { auth = [], 'hello-interval': helloInterval = 10 } = keys;
  const deadInterval = keys['dead-interval'] ?? Math.min(4 * helloInterval, 0xffff);
  if (deadInterval <= helloInterval)
    report.error(
      [...path, 'dead-interval'],
      `it must be longer than the hello interval of ${helloInterval}s`,
    );
  if (new Set(auth.map(({ id }) => id)).size < auth.length)
    report.error([...path, 'auth'], 'each key needs an id of its own');
  return {
    ...settings,
    area: keys.area ?? BACKBONE,
    priority: keys.priority ?? 1,
    helloInterval,
    deadInterval,
    wait: (keys.wait ?? deadInterval) * 1000,
    retransmitInterval: (keys['retransmit-interval'] ?? 5) * 1000,
    mtuIgnore: keys['mtu-ignore'] ?? false,
    keys: auth,
    frrLegacyAuth: keys['frr-legacy-auth'] ?? false,
  };
}

export function readOspf3(
  keys: z.output<typeof ospf3Schema>,
  path: Path,
  context: IgpContext,
): Ospf3Settings & InstanceOptions {
  const { report, file } = context;
  const interfaces = linksOf<LinkKeys>(keys, path, context).map((link) => readInterface(link, context));
  const used = interfaces.length > 0 ? interfaces.map((iface) => iface.area) : [keys.area ?? BACKBONE];
  const areas = [...new Set(used)].sort((a, b) => a - b);
  const stubAreas = keys['stub-areas'];
  if (areas.length > 1 && !areas.includes(BACKBONE))
    report.error(
      [...path, 'interfaces'],
      `a router in areas ${areas.map(formatId).join(' and ')} must be in area 0 too`,
    );
  if (stubAreas.includes(BACKBONE)) report.error([...path, 'stub-areas'], 'area 0 cannot be a stub');
  if (keys.redistribute.length > 0 && areas.every((id) => stubAreas.includes(id)))
    report.error([...path, 'redistribute'], 'a stub area carries no external routes');
  const ipv4 = file.loopback.find((address) => versionOf(address) === 4);
  return {
    ...commonSettings(keys, 'ospf3', context),
    protocol: 'ospf3',
    routerId:
      keys['router-id'] ?? (ipv4 === undefined ? derivedId(context).readUInt32BE() : wordOf(ipv4, 0) >>> 0),
    instanceId: keys['instance-id'],
    ipv4: keys.ipv4,
    areas,
    stubAreas,
    overload: keys.overload,
    externalType: keys['external-type'] === 1 ? 1 : 2,
    minArrival: keys['min-arrival'],
    interfaces,
  };
}
