// Computes the segment lists of dynamic policies from the IGP topology.
import type { ListPlan, PolicyPlan } from '../../config/router/types.js';
import type { ListSettings, PolicySettings } from '../../dataplane/headend/policy.js';
import { encodeSteps, type StepOrSegment } from '../../igp/encode-steps.js';
import type { Graph } from '../../igp/graph.js';
import type { Capabilities, Vertex } from '../../igp/model.js';
import { goalSteps, NoPath, waypointStep } from '../../igp/policy-paths.js';
import { catalogEntry, SidCatalog, type CatalogEntry, type Segment } from '../../sid/catalog.js';
import { withLocatorSid } from '../../sid/global-and-local.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { functionStructure, microBlock, needsBlock } from '../../sid/usid-defaults.js';
import { contains } from '../../wire/address.js';

/** Every SID that reachable routers advertise, those of locators from other areas too. */
export function learnedSids(graphs: readonly Graph[]): CatalogEntry[] {
  const sidsOf = ({ offers, links }: Vertex) => [
    ...offers.flatMap(({ locator }) => locator?.sids ?? []),
    ...links.flatMap(({ sids }) => sids),
  ];
  return graphs.flatMap((graph) =>
    graph.vertices
      .filter((_, i) => graph.reaches(i))
      .flatMap(sidsOf)
      .map(catalogEntry),
  );
}

export class PathComputer {
  private catalog: SidCatalog | undefined;

  constructor(
    private readonly graphs: readonly Graph[],
    private readonly capabilities: Capabilities | undefined,
  ) {}

  /** A list that has no path is left out, and the policy says why. */
  resolve(plan: PolicyPlan): PolicySettings {
    const problems = new Set<string>();
    const candidates = plan.candidates.map(({ preference, lists }) => ({
      preference,
      lists: lists.flatMap((list) => {
        try {
          return [this.list(list, plan)];
        } catch (error) {
          if (!(error instanceof NoPath)) throw error;
          problems.add(error.message);
          return [];
        }
      }),
    }));
    return {
      ...plan.options,
      candidates: candidates.filter(({ lists }) => lists.length > 0),
      problem: [...problems].join('; ') || undefined,
    };
  }

  private list({ weight, path, goal, segments }: ListPlan, { options, compress }: PolicyPlan): ListSettings {
    const { graphs, capabilities } = this;
    const partOf = (item: string | Segment): StepOrSegment =>
      typeof item === 'string' ? waypointStep(graphs, item) : this.described(item);
    const steps = goal ? goalSteps(graphs, goal) : [];
    const rest = segments.map(partOf);
    // A global SID of the goal's router leads there by itself, just as its End SID does.
    const [last, next] = [steps.at(-1), segments.at(0)];
    if (last && last.at === last.leadsTo && next && this.ownerOf(next)?.id === last.at.id) steps.pop();
    const parts = [...path.map(partOf), ...steps, ...rest];
    const first = parts[0];
    const isOwn = 'at' in first && graphs.some(({ vertices, root }) => vertices[root] === first.at);
    const headend = {
      id: isOwn ? first.at.id : undefined,
      capabilities,
      options,
      compress,
      ownerOf: (own: Segment) => this.ownerOf(own),
    };
    return { ...encodeSteps(parts, headend), weight };
  }

  /** What the file says of a SID goes first. */
  private described(segment: Segment): Segment {
    if ((segment.structure ?? segment.behavior) && !needsBlock(segment)) return segment;
    const catalog = (this.catalog ??= new SidCatalog(learnedSids(this.graphs)));
    const learnt = catalog.describe(segment.sid);
    if (needsBlock(segment))
      return { ...segment, structure: functionStructure(segment.sid, [microBlock(learnt)]) };
    const { sid, behavior, flavors, structure } = learnt;
    return withLocatorSid({ sid, behavior, flavors, structure }, (end) => catalog.describe(end), [
      'replace-csid',
      'next-and-replace-csid',
    ]);
  }

  private ownerOf(segment: Segment): Vertex | undefined {
    const owns = ({ locators }: Vertex) =>
      locators.some(({ prefix, anycast }) => !anycast && contains(prefix, segment.sid));
    return isLocalCsid(segment)
      ? undefined
      : this.graphs.map(({ vertices }) => vertices.find(owns)).find(Boolean);
  }
}
