// The IS-IS levels and OSPFv3 areas of a lab. A router knows by name only the routers that share one with it.
import { ospf3Schema } from '../../config/router/igp/ospf3.js';
import { isisSchema } from '../../config/router/igp/schema.js';
import { keysAt, type Keys } from '../../config/yaml/keys.js';
import type { LabContext } from './context.js';
import { instanceKeys, instancesOf, type LabInstance } from './igp.js';
import type { LabNode, LinkEnd } from './topology.js';

const [LEVEL_1, LEVEL_2] = ['level 1', 'level 2'];

/** What an instance runs on one interface. */
interface Circuit {
  readonly domain?: string;
  /** Its levels, or its OSPFv3 area. */
  readonly scopes: readonly string[];
  /** The router's IS-IS area addresses. */
  readonly areas: readonly string[];
  readonly metric?: number;
}

/** The routers that adjacencies of one level or area join, and so share a link-state database. */
interface Database {
  readonly scope: string;
  readonly domain?: string;
  readonly areas: Map<LabNode, readonly string[]>;
}

/** By interface. Keys that are wrong give nothing here, and are reported with the router's file. */
function circuitsOf({ protocol, domain }: LabInstance, keys: Keys): [string, Circuit][] {
  if (protocol === 'ospf3') {
    const { data } = ospf3Schema.safeParse(keys);
    return Object.entries(data?.interfaces ?? {}).map(([name, own]) => {
      const { area = 0, metric } = { ...data, ...own };
      return [name, { domain, scopes: [`area ${area}`], areas: [], metric }];
    });
  }
  const { data } = isisSchema.safeParse(keys);
  const areas = data?.net ? [data.net.area] : (data?.area ?? ['49.0001']);
  return Object.entries(data?.interfaces ?? {}).map(([name, own]) => {
    const { level = [1, 2], metric } = { ...data, ...own };
    return [name, { domain, scopes: level.map((number) => `level ${number}`), areas, metric }];
  });
}

const overlap = (a: readonly string[], b: readonly string[]) => a.some((area) => b.includes(area));

export class IgpScopes {
  private readonly circuits = new Map<LinkEnd, Circuit>();
  private readonly databases = new Map<LabNode, Database[]>();

  constructor(private readonly lab: LabContext) {
    if (lab.file.igp === 'static') return;
    for (const node of lab.topology.routers) {
      for (const instance of instancesOf(lab, node)) {
        const keys = instanceKeys(lab, node, instance, keysAt(lab.typed.nodes, node.name));
        const circuits = new Map(circuitsOf(instance, keys));
        for (const end of node.ends) {
          const circuit = circuits.get(end.name);
          if (circuit) this.circuits.set(end, circuit);
        }
      }
    }
    for (const [{ node }, { domain, scopes }] of this.circuits) {
      for (const scope of scopes)
        if (!this.databaseOf(node, scope, domain)) this.flood(node, { scope, domain, areas: new Map() });
    }
  }

  /** The metric that the IGP has for an interface, which a node's own keys may change. */
  metricOf(end: LinkEnd): number {
    return this.circuits.get(end)?.metric ?? end.link.metric;
  }

  /** Whether the headend can look the other router's SIDs up by its name. */
  knows(headend: LabNode, other: LabNode): boolean {
    // That lookup takes a hostname in any letter case.
    if (other.settings.kind !== 'router' || this.lab.topology.hasNamesake(other)) return false;
    return headend === other ? instancesOf(this.lab, headend).length > 0 : this.share(headend, other);
  }

  /** Two routers that a headend knows may still be linked in a level or area that it is not in. */
  knowsLink(headend: LabNode, near: LinkEnd, far: LinkEnd): boolean {
    const domain = this.circuits.get(near)?.domain;
    return this.scopesBetween(near, far).some((scope) =>
      this.databaseOf(near.node, scope, domain)?.areas.has(headend),
    );
  }

  /** Whether two routers run one instance, but in different levels or areas of it. */
  areApart(a: LabNode, b: LabNode): boolean {
    const domainsOf = (node: LabNode) => this.databases.get(node)?.map(({ domain }) => domain) ?? [];
    return !this.share(a, b) && domainsOf(a).some((domain) => domainsOf(b).includes(domain));
  }

  /**
   * A level 1 router leaves its area by the attached bit, which a border router sets only if level 2 leads to
   * another area (ISO 10589 §7.2.9.2). If it does not, the routers beyond are reached by leaked routes alone.
   */
  mustLeak(border: LabNode, domain: string | undefined): boolean {
    const [inner, outer] = [LEVEL_1, LEVEL_2].map((scope) => this.databaseOf(border, scope, domain)?.areas);
    const own = inner?.get(border);
    if (!inner || !outer || !own) return false;
    return (
      [...outer.values()].every((areas) => overlap(areas, own)) &&
      [...inner.keys()].some((node) => !outer.has(node)) &&
      [...outer.keys()].some((node) => !inner.has(node))
    );
  }

  private share(a: LabNode, b: LabNode): boolean {
    return this.databases.get(a)?.some(({ areas }) => areas.has(b)) ?? false;
  }

  private databaseOf(node: LabNode, scope: string, domain: string | undefined): Database | undefined {
    return this.databases.get(node)?.find((own) => own.scope === scope && own.domain === domain);
  }

  private scopesBetween(near: LinkEnd, far: LinkEnd): string[] {
    const [a, b] = [this.circuits.get(near), this.circuits.get(far)];
    if (!a || !b || a.domain !== b.domain) return [];
    return a.scopes.filter(
      (scope) => b.scopes.includes(scope) && (scope !== LEVEL_1 || overlap(a.areas, b.areas)),
    );
  }

  private flood(start: LabNode, database: Database): void {
    const reached = new Set([start]);
    for (const node of reached) {
      this.databases.set(node, [...(this.databases.get(node) ?? []), database]);
      for (const end of node.ends) {
        const circuit = this.circuits.get(end);
        if (!circuit || circuit.domain !== database.domain) continue;
        database.areas.set(node, circuit.areas);
        for (const far of end.neighbors)
          if (this.scopesBetween(end, far).includes(database.scope)) reached.add(far.node);
      }
    }
  }
}
