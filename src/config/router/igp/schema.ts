// The keys that all routing protocols share, and those of IS-IS.
import { AUTH_TYPES, type AuthKey } from '../../../igp/auth.js';
import { MSD_NAMES } from '../../../igp/describe.js';
import { parseArea, parseNet, parseSystemId, type Level } from '../../../igp/isis/wire/ids.js';
import { U_DOMAINS, type Msd } from '../../../igp/model.js';
import { CSID_FLAVORS, POP_FLAVORS } from '../../../sid/behaviors.js';
import * as v from '../../yaml/values.js';

type MsdName = keyof typeof MSD_NAMES;
const MSD_KEYS = Object.keys(MSD_NAMES) as MsdName[];
const depth = v.integer(0, 255).optional();

const msd = v
  .mapping(Object.fromEntries(MSD_KEYS.map((name) => [name, depth])) as Record<MsdName, typeof depth>)
  .transform((given): Msd =>
    Object.fromEntries(
      MSD_KEYS.flatMap((name) => (given[name] === undefined ? [] : [[MSD_NAMES[name], given[name]]])),
    ),
  );

export const srv6Schema = v.mapping({
  locator: v.network6.optional(),
  flavor: v.choice('flavor', [...CSID_FLAVORS, 'none']).optional(),
  structure: v.structure.optional(),
  'end-flavors': v.list(v.choice('flavor', POP_FLAVORS)).default(['usd']),
  msd: msd.prefault({}),
  'u-domains': v.list(v.choice('U-Domain', Object.keys(U_DOMAINS) as (keyof typeof U_DOMAINS)[])).optional(),
});

/** One key, or several of which the first signs. */
export function authSchema(types: readonly AuthKey['type'][]) {
  const key = v.mapping({
    type: v.choice('type', types).default('hmac-sha-256'),
    id: v.integer(0, 0xffff).default(1),
    secret: v.secret,
  });
  return v.list(key);
}

export const networkType = v.scalar('a network type', (text) =>
  v.parseChoice(
    'network type',
    ['point-to-point', 'broadcast'],
    text.replace(/^p2p$/i, 'point-to-point').replace(/^lan$/i, 'broadcast'),
  ),
);

/** An interface's keys that its instance may set for all. */
export const linkKeys = {
  network: networkType.optional(),
  passive: v.boolean.optional(),
  delay: v.duration('us', 0, 0xffffff).optional(),
  msd: msd.optional(),
};

export const instanceKeys = {
  name: v.name.optional(),
  'ti-lfa': v
    .scalar('link, node or off', (text) =>
      v.parseChoice(
        'protection',
        ['link', 'node', 'off'],
        text.replace(/^(true|yes|on)$/i, 'link').replace(/^(false|no)$/i, 'off'),
      ),
    )
    .default('off'),
  redistribute: v.list(v.name).default([]),
  spf: v
    .mapping({
      initial: v.duration('ms', 0, 60_000).default(50),
      max: v.duration('ms', 0, 600_000).default(2000),
    })
    .prefault({}),
  'max-database': v.integer(1, 1_000_000).default(20_000),
};

const levels = v.scalar('a level', (text): readonly Level[] => {
  const word = v.parseChoice('level', ['1', '2', '1-2'], text.replace(/^(level-?|l)|-only$/gi, ''));
  return word === '1-2' ? [1, 2] : [Number(word) as Level];
});

const isisLinkKeys = {
  ...linkKeys,
  level: levels.optional(),
  metric: v.integer(1, 0xffffff).optional(),
  priority: v.integer(0, 127).optional(),
  'hello-interval': v.duration('s', 0.05, 600).optional(),
  'hello-multiplier': v.integer(2, 100).optional(),
  padding: v.boolean.optional(),
  auth: authSchema(AUTH_TYPES).optional(),
};

export const isisSchema = v.mapping({
  ...instanceKeys,
  net: v.scalar('a NET', parseNet).optional(),
  'system-id': v.scalar('a system id', parseSystemId).optional(),
  area: v.list(v.scalar('an area', parseArea)).optional(),
  'multi-topology': v.boolean.default(false),
  overload: v.boolean.default(false),
  leak: v.list(v.network).default([]),
  'lsp-lifetime': v.duration('s', 30, 0xffff).default(1200),
  'lsp-size': v.integer(512, 9000).default(1492),
  ...isisLinkKeys,
  interfaces: v.namedOrListed(v.mapping(isisLinkKeys)).optional(),
});
