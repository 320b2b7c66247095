// From a path written in node names to the SIDs that make a packet follow it.
import type { Keys } from '../../../config/yaml/keys.js';
import type { Path, Report } from '../../../config/yaml/problems.js';
import { BEHAVIORS } from '../../../sid/behaviors.js';
import type { Segment } from '../../../sid/catalog.js';
import { compressSegments } from '../../../sid/compress/index.js';
import { EncodingError } from '../../../sid/compress/items.js';
import { isInline, type PolicyMode } from '../../../sid/headers.js';
import { isLocalCsid } from '../../../sid/ranges.js';
import { formatStructure } from '../../../sid/structure.js';
import { formatAddress, formatPrefix, tryParseAddress, type Address } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import type { LabSid, SidSpace } from '../sids/allocation.js';
import { domainPlan } from '../sids/settings.js';
import type { LabNode } from '../topology.js';

export function segmentKeys({ sid, behavior, flavors, structure, block, combine }: Segment): Keys {
  return {
    sid: formatAddress(sid),
    ...(behavior && { behavior }),
    ...(flavors.length > 0 && { flavors: [...flavors] }),
    ...(structure && { structure: formatStructure(structure) }),
    ...(block && { block: formatPrefix(block) }),
    ...(combine && { combine }),
  };
}

/** A node, and after it perhaps an arrow and where that leads. */
export function splitStep(step: string, path: Path, report: Report): string[] {
  const [from, arrow, to, second, next] = step.split(/\s*([-=]>)\s*/);
  if (second) report.error(path, `a step is one link; write ${from}${arrow}${to}, ${to}${second}${next}`);
  return [from, arrow, to];
}

export class SegmentList {
  readonly segments: (Segment | LabSid)[] = [];
  /** For each segment, where the lab file asks for it. */
  readonly origins: Path[] = [];
  /** By position: the links whose SIDs are left to the IGP. The router's End SID stands in for each. */
  private readonly linkNames = new Map<number, string>();

  constructor(
    private readonly lab: LabContext,
    /** Where the packet is after the segments so far, if that is known. */
    public position: LabNode | undefined,
    /** The headend's IGP knows all routers of the path, so their End and End.X SIDs go by name. */
    readonly named = false,
  ) {}

  /** In the keys of a router file. */
  get keys(): (string | Keys)[] {
    const isEnd = (segment: Segment | LabSid): segment is LabSid =>
      'node' in segment && this.lab.spaces.get(segment.node)?.end === segment;
    return this.segments.map(
      (segment, i) =>
        this.linkNames.get(i) ?? (this.named && isEnd(segment) ? segment.node.name : segmentKeys(segment)),
    );
  }

  /** Whether the last segment takes the outer header off. Of a SID from outside the lab, that is assumed. */
  get decapsulates(): boolean {
    const last = this.segments.at(-1);
    return (
      last !== undefined &&
      (!last.behavior || last.flavors.includes('usd') || BEHAVIORS[last.behavior].decapsulates === true)
    );
  }

  /** Whether a further segment would still be visited. */
  leadsOn(mode: PolicyMode): boolean {
    const behavior = this.segments.at(-1)?.behavior;
    return behavior === undefined ? isInline(mode) : !BEHAVIORS[behavior].decapsulates;
  }

  /** The nodes that route the packet on after the last segment, as far as they are known. */
  get landings(): LabNode[] {
    const last = this.segments.at(-1);
    if (last?.behavior?.startsWith('End.DX')) return [];
    if (this.position) return [this.position];
    const spaces = [...this.lab.spaces.values()];
    const has = ({ sids }: SidSpace) => sids.some(({ sid, anycast }) => anycast && sid === last?.sid);
    return spaces.filter(has).map(({ node }) => node);
  }

  /**
   * `n12` is a node's End SID or an anycast SID, and `n12->n13` the End.X SID of a link. `n12=>n13` also swaps
   * to the block of n13, and `n12=>core` just swaps to that of a domain. An address stands for itself.
   */
  addStep(step: string, path: Path): void {
    const address = tryParseAddress(step);
    if (address !== undefined) return this.addAddress(address, path);
    const anycast = this.lab.anycast.get(step);
    if (anycast) {
      this.add(anycast, path);
      this.position = undefined;
      return;
    }
    const [from, arrow, to] = splitStep(step, path, this.lab.report);
    const node = this.lab.topology.get(from, path);
    const space = node && this.lab.spaceOf(node, path);
    if (!space) return;
    if (arrow === undefined) return this.add(space.end, path);
    if (arrow === '=>') return this.addSwap(space, to, path);
    const direct = this.lab.topology.interfaceOf(from, to);
    if ((direct?.peer.node ?? this.lab.topology.find(to))?.lan !== undefined)
      return this.lab.report.error(path, `${to} is a LAN; name a router on it`);
    const link = this.lab.topology.adjacency(from, to);
    // This says which of the two names is wrong.
    if (!link) return void this.lab.topology.end(from, to, path);
    // An IGP knows a link by its routers alone, so one of several between them needs a fixed SID.
    if (!this.named || direct?.isParallel) return this.add(space.adjacency(...link), path);
    this.linkNames.set(this.segments.length, `${from}->${to}`);
    this.push(space.end, path);
    this.position = link[1].node;
  }

  add(sid: LabSid, path: Path): void {
    const space = this.lab.spaces.get(sid.node);
    if (space && isLocalCsid(sid) && this.position !== sid.node) this.push(space.end, path);
    this.push(sid, path);
    this.position = sid.neighbor ?? sid.exit?.peer.node ?? sid.node;
  }

  /** Where a REPLACE-CSID run could not be left, its last SID gives way to one without the flavor. */
  terminateReplaceSequences(open: boolean): void {
    for (;;) {
      try {
        return void compressSegments(this.segments, open);
      } catch (error) {
        if (!(error instanceof EncodingError)) throw error;
        const stuck = this.segments[error.index];
        const space = 'binding' in stuck && !stuck.anycast && !stuck.block && this.lab.spaces.get(stuck.node);
        if (!space || space.structure.function === 0 || !stuck.flavors.includes('replace-csid')) return;
        this.segments[error.index] = space.unflavored(stuck);
      }
    }
  }

  private addSwap(space: SidSpace, to: string, path: Path): void {
    const { lab } = this;
    if (!space.flavor)
      return lab.report.error(path, `${space.node.name} has no CSID flavor, and so no CSIDs to move`);
    if (Object.hasOwn(lab.file.domains, to))
      return this.add(space.swap(domainPlan(lab.file, to).block), path);
    const exit = lab.topology.end(space.node.name, to, path);
    const target = exit && lab.spaceOf(exit.peer.node, path);
    if (target) this.add(space.swap(target.block, exit), path);
  }

  private push(segment: Segment, path: Path): void {
    this.segments.push(segment);
    this.origins.push(path);
  }

  /** If a router of the lab has this SID, the headend gets to know its structure. */
  private addAddress(address: Address, path: Path): void {
    const found = this.lab.topology.routers.flatMap((node) => {
      const written = node.settings.sids.map(
        ({ sid, behavior, flavors, structure, block, combine, dev }) => ({
          sid: sid.address,
          node,
          behavior: behavior.behavior,
          flavors: behavior.micro ? [...flavors, 'next-csid' as const] : flavors,
          structure,
          block,
          combine,
          exit: node.ends.find((end) => end.name === dev),
        }),
      );
      const sid = [...written, ...(this.lab.spaces.get(node)?.sids ?? [])].find((own) => own.sid === address);
      return sid && (node === this.position || !isLocalCsid(sid)) ? [sid] : [];
    });
    this.push(found.at(0) ?? { sid: address, flavors: [] }, path);
    this.position = found.length === 1 ? (found[0].exit?.peer.node ?? found[0].node) : undefined;
  }
}
