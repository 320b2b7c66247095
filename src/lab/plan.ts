// A lab file in, a checked router configuration for every node out.
import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type Path, Report } from '../router/config/problems.js';
import { isLabFile, nameFromFile, readRouterData } from '../router/config/read.js';
import { check, type Checked, type Source } from '../router/config/source.js';
import type { RouterConfig } from '../router/config/types.js';
import { isMapping, validate } from '../router/config/values.js';
import { type Check, readChecks } from './checks.js';
import { defaultRoutes, type Keys, keysAt, nodeFile } from './node-file.js';
import { type LabPolicy, planPolicies, planVpns } from './policies.js';
import { labSchema, spellOutNodes } from './schema.js';
import { SidSpace } from './sid-space.js';
import { StaticRoutes } from './static-routes.js';
import { type LabNode, type Link, Topology } from './topology.js';

export const LINK_KINDS = ['tap', 'veth'] as const;
export type LinkKind = (typeof LINK_KINDS)[number];

export interface LabOptions {
  /** What routers sit on in namespaces. */
  readonly link?: LinkKind;
}

export interface PlannedNode extends LabNode {
  /** Its router file. A host has one too, which says what Linux is told and what the simulation runs. */
  readonly file: Keys;
  readonly config: RouterConfig;
}

export interface Lab {
  readonly name: string;
  readonly file: string;
  readonly link: LinkKind;
  readonly nodes: readonly PlannedNode[];
  readonly links: readonly Link[];
  readonly checks: readonly Check[];
}

const SHIPPED = fileURLToPath(new URL('../../netns/', import.meta.url));

export function shippedLabs(): string[] {
  return readdirSync(SHIPPED).flatMap((file) => (file.endsWith('.yaml') ? [file.slice(0, -5)] : []));
}

/** A path, or the name of a lab that ships with srv6d. */
export function findLabFile(name: string): string {
  return !existsSync(name) && shippedLabs().includes(name) ? `${SHIPPED}${name}.yaml` : name;
}

/** Where the lab file has the cause of a problem in a node's router file. */
function originOf(path: Path, node: LabNode, policies: readonly LabPolicy[]): Path {
  const [section, name, key, index] = path;
  const policy = policies.find(
    (own) => section === 'policies' && own.name === name && !(name in node.settings.policies),
  );
  if (!policy) return ['nodes', node.name, ...path];
  return key === 'segments' && typeof index === 'number' ? policy.list.origins[index] : path;
}

function planLab(data: unknown, source: Source, options: LabOptions, report: Report): Lab | undefined {
  if (!isMapping(data) || !isLabFile(data))
    return report.error([], 'this is not a lab file, which has "nodes" and "links"');
  const file = validate(labSchema, data, report);
  if (!file) return undefined;
  const topology = new Topology(file, report);
  if (report.errors.length > 0) return undefined;
  const spaces = new Map(
    topology.routers
      .filter((node) => node.settings.srv6)
      .map((node) => [node, new SidSpace(node, file, report)]),
  );
  if (report.errors.length > 0) return undefined;
  const context = { topology, spaces, report };
  const allPolicies = [...planPolicies(context, file), ...planVpns(context)];
  const checks = readChecks(file, topology, report);
  if (report.errors.length > 0) return undefined;

  const link = options.link ?? 'tap';
  const routes = new StaticRoutes(topology, spaces);
  const typedNodes = spellOutNodes(data.nodes);
  const nodes = topology.nodes.flatMap((node) => {
    const policies = allPolicies.filter(({ headend }) => headend === node);
    const keys = nodeFile(node, {
      driver: link === 'tap' && !node.isHost ? 'tap' : 'packet',
      space: spaces.get(node),
      policies,
      routes: node.isHost ? defaultRoutes(node) : routes.forRouter(node),
      typedLab: data,
      typedNode: keysAt(typedNodes, node.name),
    });
    const own = new Report();
    const config = readRouterData(keys, node.name, own);
    for (const { path, message } of own.errors) report.error(originOf(path, node, policies), message);
    for (const { path, message } of own.warnings) report.warn(originOf(path, node, policies), message);
    return config ? [Object.assign(node, { file: keys, config })] : [];
  });
  return {
    name: file.name ?? nameFromFile(source.file),
    file: source.file,
    link,
    nodes,
    links: topology.links,
    checks,
  };
}

/** Throws a `ConfigError` that lists all that is wrong. */
export function readLab(source: Source, options: LabOptions = {}): Checked<Lab> {
  return check(source, (data, report) => planLab(data, source, options, report));
}
