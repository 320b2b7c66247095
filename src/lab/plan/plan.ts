// A lab file in, a checked router configuration for every node out.
import { withProgress } from '../../base/progress.js';
import { isLabFile, nameFromFile, readRouterData } from '../../config/router/read.js';
import type { RouterConfig } from '../../config/router/types.js';
import { keysAt, overlay, type Keys } from '../../config/yaml/keys.js';
import { describeUnknown, formatPath, Report, type Path } from '../../config/yaml/problems.js';
import { check, type Checked, type Source } from '../../config/yaml/source.js';
import { isMapping, validate } from '../../config/yaml/values.js';
import { checkFrr } from '../nodes/frr/config.js';
import { checkLinux } from '../nodes/linux/unsupported-settings.js';
import { accessKeys } from './access.js';
import { readChecks, type Check } from './checks.js';
import { LabContext } from './context.js';
import { checkIgp } from './igp.js';
import { assignLinkPrefixes } from './link-prefixes.js';
import { hostRoutes, nodeFile } from './node-file.js';
import { planL2Vpns } from './policies/l2vpns.js';
import { PolicyPlanner } from './policies/planner.js';
import { expandNodeShorthand, IGPS, labSchema, type Igp } from './schema.js';
import { SidSpace } from './sids/allocation.js';
import { checkClashes } from './sids/clashes.js';
import { withOwnLocators } from './sids/own-locators.js';
import { checkSize } from './size-limits.js';
import { StaticRoutes, vpnRoutes } from './static-routes.js';
import { Topology, type LabNode, type Link } from './topology.js';

export const LINK_KINDS = ['tap', 'veth'] as const;
export type LinkKind = (typeof LINK_KINDS)[number];

export interface LabOptions {
  /** What routers sit on in namespaces. */
  readonly link?: LinkKind;
  /** One of the file's `schemes`, in place of its `scheme`. */
  readonly scheme?: string;
  /** Where routes come from, in place of the file's `igp`. */
  readonly igp?: Igp;
}

export interface PlannedNode extends LabNode {
  /** Its router file. A host has one too, which says what Linux is told and what the simulation runs. */
  readonly file: Keys;
  readonly config: RouterConfig;
}

export interface Lab {
  readonly name: string;
  readonly file: string;
  /** What the file held. */
  readonly data: unknown;
  readonly link: LinkKind;
  readonly igp: Igp;
  readonly scheme?: string;
  readonly nodes: readonly PlannedNode[];
  readonly links: readonly Link[];
  readonly checks: readonly Check[];
}

/** The simulation would send them for such a node, and its namespace would not. */
function checkNoAdvertisements({ interfaces }: RouterConfig, report: Report): void {
  for (const { name } of interfaces.filter(({ advertisements }) => advertisements)) {
    const message = 'only a node of kind router sends router advertisements; remove this';
    report.error(['interfaces', name, 'router-advertisements'], message);
  }
}

/** Where the lab file has the cause of a problem in a node's router file. */
function originOf(lab: LabContext, node: LabNode, path: Path): Path {
  const [section, name] = path;
  const own = section === 'policies' && Object.hasOwn(node.settings.policies, name);
  for (let length = own ? 0 : path.length; length > 0; length--) {
    const origin = lab.at(node).origins.get(formatPath(path.slice(0, length)));
    if (origin) return [...origin, ...path.slice(length, length + 1)];
  }
  // The lab has one mapping for a protocol, where a router has a list of instances.
  const inLab = IGPS.some((igp) => igp === section) ? [section, ...path.slice(2)] : path;
  const labWide = (section === 'srh' || inLab !== path) && !keysAt(lab.typed.nodes, node.name)[section];
  return labWide ? inLab : ['nodes', node.name, ...inLab];
}

/** The file with the keys of the chosen scheme laid over it. */
function withScheme(data: Keys, chosen: string | undefined, report: Report): Keys | undefined {
  const schemes = keysAt(data, 'schemes');
  const scheme =
    chosen ?? (['string', 'number'].includes(typeof data.scheme) ? String(data.scheme) : undefined);
  if (scheme === undefined) return data;
  if (!Object.hasOwn(schemes, scheme))
    return report.error(['scheme'], describeUnknown('scheme', scheme, Object.keys(schemes)));
  return { ...overlay({ ...data, nodes: expandNodeShorthand(data.nodes) }, keysAt(schemes, scheme)), scheme };
}

function addAnycast(lab: LabContext): void {
  for (const [name, { id, nodes }] of Object.entries(lab.file.anycast)) {
    const path = ['anycast', name];
    if (lab.topology.find(name)) lab.report.error(path, 'a node has this name; choose another');
    nodes.forEach((member, i) => {
      const node = lab.topology.get(member, [...path, 'nodes', i]);
      const sid = node && lab.spaceOf(node, [...path, 'nodes', i])?.anycast(id, [...path, 'id']);
      if (!sid) return;
      if ((lab.anycast.get(name) ?? sid).sid === sid.sid) lab.anycast.set(name, sid);
      else
        lab.report.error([...path, 'nodes', i], `${member} has another block or structure than ${nodes[0]}`);
    });
    const owner = [...lab.spaces.values()].find(({ end }) => end.sid === lab.anycast.get(name)?.sid);
    if (owner) lab.report.error([...path, 'id'], `the router ${owner.node.name} has this id; choose another`);
  }
}

function planNodes(lab: LabContext, link: LinkKind, advance: () => void): PlannedNode[] {
  const { topology, report } = lab;
  const routes = lab.file.igp !== 'static' ? undefined : new StaticRoutes(topology, lab.spaces);
  const access = lab.file.access ? accessKeys(lab) : undefined;
  return topology.nodes.flatMap((node) => {
    const keys = nodeFile(lab, node, {
      link,
      routes: node.isHost
        ? hostRoutes(node, topology)
        : [...(routes?.forRouter(node) ?? []), ...vpnRoutes(node)],
      access,
    });
    const own = new Report((path, message) => report.error(originOf(lab, node, path), message));
    const config = readRouterData(keys, node.name, own);
    if (config && own.errors.length === 0 && node.settings.kind === 'linux') checkLinux(config, own);
    if (config && node.settings.kind === 'frr') checkFrr(config, own);
    if (config && ['host', 'frr'].includes(node.settings.kind)) checkNoAdvertisements(config, own);
    for (const { path, message } of own.warnings) report.warn(originOf(lab, node, path), message);
    advance();
    return config ? [Object.assign(node, { file: keys, config })] : [];
  });
}

/** Each stage needs those before it to be without error. */
function planLab(data: unknown, source: Source, options: LabOptions, report: Report): Lab | undefined {
  if (!isMapping(data) || !isLabFile(data))
    return report.error([], 'this is not a lab file, which has "nodes" and "links"');
  const failed = () => report.errors.length > 0;
  const typed = withScheme(options.igp ? { ...data, igp: options.igp } : data, options.scheme, report);
  const read = typed && validate(labSchema, typed, report);
  if (!typed || !read) return undefined;
  const typedNodes = expandNodeShorthand(typed.nodes);
  const { file, locators } = withOwnLocators(read, typedNodes, report);
  const topology = new Topology(file, locators, report);
  if (failed()) return undefined;
  const routers = topology.routers.filter(({ settings }) => settings.srv6 && settings.kind !== 'frr');
  const lab = new LabContext(
    file,
    { ...typed, nodes: typedNodes },
    topology,
    new Map(routers.map((node) => [node, new SidSpace(node, file, report)])),
    report,
  );
  if (!failed()) addAnycast(lab);
  if (!failed()) assignLinkPrefixes(lab);
  checkIgp(lab);
  checkSize(lab);
  if (failed()) return undefined;

  const planner = new PolicyPlanner(lab);
  planner.planAllWritten();
  planner.planVpns();
  planL2Vpns(lab, planner);
  if (!failed()) planner.planPeRoutes();
  const checks = readChecks(lab);
  if (failed()) return undefined;
  const link = options.link ?? 'tap';
  const nodes = withProgress('deriving router files', topology.nodes.length, (advance) =>
    planNodes(lab, link, advance),
  );
  if (!failed()) checkClashes(lab, nodes);
  const name = file.name ?? nameFromFile(source.file);
  return {
    name,
    file: source.file,
    data,
    link,
    igp: file.igp,
    scheme: file.scheme,
    nodes,
    links: topology.links,
    checks,
  };
}

/** Throws a `ConfigError` that lists all that is wrong. */
export function readLab(source: Source, options: LabOptions = {}): Checked<Lab> {
  return check(source, (data, report) => planLab(data, source, options, report));
}
