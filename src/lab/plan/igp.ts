// A lab whose routes come from a routing protocol. It has one instance, or with border routers one for each domain.
import { keysAt, listAt, overlay, type Keys } from '../../config/yaml/keys.js';
import { isMapping } from '../../config/yaml/values.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { csidFlavorOf } from '../../sid/behaviors.js';
import { csidLength, placeBits, withFullArgument } from '../../sid/structure.js';
import type { LabContext } from './context.js';
import { segmentKeys } from './policies/paths.js';
import type { Igp } from './schema.js';
import type { SidSpace } from './sids/allocation.js';
import { isLan, type LabNode, type LinkEnd, type Topology } from './topology.js';

export interface LabInstance {
  readonly protocol: Exclude<Igp, 'static'>;
  /** Absent where there is just one. */
  readonly domain?: string;
}

/** A VPN's links and the hosts of an L2 VPN are no business of the IGP. */
const inCore = (end: LinkEnd): boolean =>
  end.table === MAIN_TABLE && end.peer.table === MAIN_TABLE && !end.layer2;

function hasBorders({ routers }: Topology): boolean {
  return routers.some(({ settings }) => settings.domain.length > 1);
}

/** The instances that a router is in. */
export function instancesOf({ file, topology }: LabContext, node: LabNode): LabInstance[] {
  const { igp } = file;
  if (igp === 'static' || node.isHost || isLan(node)) return [];
  if (!hasBorders(topology)) return [{ protocol: igp }];
  return node.settings.domain.map((domain) => ({ protocol: file.domains[domain].igp ?? igp, domain }));
}

/** Whether the second is a router in one of the first's IGPs, in whichever level or area. */
export function sharesIgpWith(lab: LabContext, node: LabNode, other: LabNode): boolean {
  const theirs = other.settings.kind === 'router' ? instancesOf(lab, other) : [];
  return instancesOf(lab, node).some(({ domain }) => theirs.some((instance) => instance.domain === domain));
}

/** A link is in the first domain, in the file's order, that all its routers are in. */
function domainOf({ file }: LabContext, end: LinkEnd): string | undefined {
  const near = isLan(end.node) ? end.peer : end;
  const ends = [near, ...near.neighbors].map(({ node }) => node).filter(({ isHost }) => !isHost);
  return Object.keys(file.domains).find((domain) =>
    ends.every(({ settings }) => settings.domain.includes(domain)),
  );
}

/** A router file has a list of instances, which people bring along. */
function checkLayers({ typed, report }: LabContext): void {
  const inner = ['domains', 'nodes'].flatMap((section) =>
    Object.keys(keysAt(typed, section)).map(
      (name) => [[section, name], keysAt(typed[section], name)] as const,
    ),
  );
  for (const [path, keys] of [[[], typed] as const, ...inner]) {
    for (const protocol of ['isis', 'ospf3'].filter((own) => !isMapping(keys[own] ?? {})))
      report.warn(
        [...path, protocol],
        `this has no effect; in a lab it takes keys and values, as in "${protocol}: { ti-lfa: link }"`,
      );
  }
}

export function checkIgp(lab: LabContext): void {
  const { file, topology, report } = lab;
  checkLayers(lab);
  for (const { name, settings } of topology.nodes) {
    const at = ['nodes', name, 'kind'];
    if (file.igp !== 'static' && settings.kind === 'linux')
      report.error(at, 'a Linux node speaks no routing protocol; use "--igp static"');
    if (file.igp === 'static' && ['frr', 'lan'].includes(settings.kind))
      report.error(at, `"kind: ${settings.kind}" needs a routing protocol; add "igp: isis"`);
  }
  if (file.igp === 'static') return;
  topology.links.forEach(({ ends }, i) => {
    if (hasBorders(topology) && inCore(ends[0]) && domainOf(lab, ends[0]) === undefined) {
      report.error(
        ['links', i],
        'each domain runs an IGP of its own here, and the two ends of this link share no domain',
      );
    }
  });
}

function interfaceKeys({ link, peer }: LinkEnd): Keys {
  if (peer.node.isHost) return { passive: true };
  return {
    network: link.network,
    metric: link.metric,
    ...(link.delay !== undefined && { delay: link.delay }),
  };
}

/** The timers are shorter than a router's own, for a quick start. FRR waits a whole dead interval on a LAN. */
function ospf3Keys({ topology }: LabContext, { id, settings }: LabNode): Keys {
  const hasFrr = topology.routers.some((router) => router.settings.kind === 'frr');
  return {
    ...(id > 0 && id <= 0xffffffff && { 'router-id': Number(id) }),
    ipv4: settings.kind === 'router',
    'retransmit-interval': 1,
    ...(hasFrr ? { 'hello-interval': 1 } : { wait: 2 }),
  };
}

/** What names a router in each protocol. */
function identityKeys(lab: LabContext, protocol: LabInstance['protocol'], node: LabNode): Keys {
  if (protocol === 'ospf3') return ospf3Keys(lab, node);
  const system = node.id
    .toString(16)
    .padStart(12, '0')
    .replace(/(....)(?=.)/g, '$1.');
  return { 'system-id': system, level: 2 };
}

/** A router in the U-Domain of its CSIDs' width has a second End SID, which says that the next SID is short. */
export function unifiedSids(space: SidSpace | undefined, srv6: Keys): Keys[] {
  if (!space || space.structure.function < 2) return [];
  const { locator, structure, end } = space;
  const flavor = `u${csidLength(structure)}`;
  if (!listAt(srv6, 'u-domains').some((own) => typeof own === 'string' && own.toLowerCase() === flavor))
    return [];
  const sid = locator.address | placeBits(2n, locator.length, structure.function);
  const flavors = [flavor, ...end.flavors.filter((own) => !csidFlavorOf([own]))];
  return [{ ...segmentKeys({ ...end, sid, structure: withFullArgument(structure) }), flavors }];
}

/** The keys of one instance: the derived ones, under the lab's, the domain's and the node's own. */
export function instanceKeys(lab: LabContext, node: LabNode, instance: LabInstance, typedNode: Keys): Keys {
  const { protocol, domain } = instance;
  const ends = node.ends.filter(
    (end) => inCore(end) && (domain === undefined || domainOf(lab, end) === domain),
  );
  const others = domain === undefined ? [] : node.settings.domain.filter((other) => other !== domain);
  const derived = {
    ...(domain !== undefined && { name: domain }),
    ...identityKeys(lab, protocol, node),
    ...(others.length > 0 && { redistribute: others }),
    interfaces: Object.fromEntries(ends.map((end) => [end.name, interfaceKeys(end)])),
  };
  const layers = [
    lab.typed,
    keysAt(lab.typed.domains, domain ?? node.settings.domain.at(0) ?? ''),
    typedNode,
  ];
  const merged = layers.reduce<Keys>((below, layer) => overlay(below, keysAt(layer, protocol)), derived);
  if (merged.net !== undefined) delete merged['system-id'];
  return merged;
}

function leakKeys(lab: LabContext, node: LabNode, { domain }: LabInstance): Keys {
  if (!lab.scopes.mustLeak(node, domain)) return {};
  if (node.settings.kind === 'router') return { leak: ['::/0', '0.0.0.0/0'] };
  lab.report.warn(
    ['nodes', node.name],
    `${node.name} gives level 1 no routes to level 2, because FRR does not leak and sees no other area; give the level 2 routers another "area"`,
  );
  return {};
}

/** The router file's keys for its instances. */
export function igpKeys(lab: LabContext, node: LabNode, typedNode: Keys): Keys {
  const keys: Partial<Record<string, Keys[]>> = {};
  for (const instance of instancesOf(lab, node)) {
    const own = instanceKeys(lab, node, instance, typedNode);
    (keys[instance.protocol] ??= []).push({ ...leakKeys(lab, node, instance), ...own });
  }
  return keys;
}
