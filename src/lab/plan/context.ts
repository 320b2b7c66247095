// What the parts that plan a lab share, and what they add to each router's file.
import type { Keys } from '../../config/yaml/keys.js';
import type { Path, Report } from '../../config/yaml/problems.js';
import { IgpScopes } from './igp-scopes.js';
import type { LabFile } from './schema.js';
import type { LabSid, SidSpace } from './sids/allocation.js';
import type { RouteKeys } from './static-routes.js';
import type { LabNode, Topology } from './topology.js';

const WITHOUT_SIDS: Partial<Record<string, string>> = { host: 'is a host', lan: 'is a LAN', frr: 'runs FRR' };

/** In the keys of a router file. */
export class RouterFileAdditions {
  readonly policies = new Map<string, Keys>();
  /** Of two for one prefix, the first is used. */
  readonly routes: RouteKeys[] = [];
  readonly rules: Keys[] = [];
  readonly interfaces = new Map<string, Keys>();
  readonly bridges = new Map<string, Keys>();
  readonly crhSids = new Map<string, Keys>();
  readonly crhVpns = new Map<string, string>();
  /** For a place in the router file, as `formatPath` writes it: where the lab file asks for what is there. */
  readonly origins = new Map<string, Path>();
}

export class LabContext {
  readonly anycast = new Map<string, LabSid>();
  private readonly additions = new Map<LabNode, RouterFileAdditions>();
  private knownScopes: IgpScopes | undefined;

  constructor(
    readonly file: LabFile,
    /** The same as it was typed, but with its nodes spelled out. */
    readonly typed: Keys,
    readonly topology: Topology,
    readonly spaces: ReadonlyMap<LabNode, SidSpace>,
    readonly report: Report,
  ) {}

  /** Ask only once the nodes' domains are known to be right. */
  get scopes(): IgpScopes {
    return (this.knownScopes ??= new IgpScopes(this));
  }

  at(node: LabNode): RouterFileAdditions {
    const additions = this.additions.get(node) ?? new RouterFileAdditions();
    this.additions.set(node, additions);
    return additions;
  }

  spaceOf(node: LabNode, path: Path): SidSpace | undefined {
    return (
      this.spaces.get(node) ??
      this.report.error(
        path,
        `${node.name} ${WITHOUT_SIDS[node.settings.kind] ?? 'has "srv6: false"'}, and has no SIDs`,
      )
    );
  }
}
