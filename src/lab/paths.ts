// From a path written in node names to the SIDs that make a packet follow it.
import type { Path, Report } from '../router/config/problems.js';
import { BEHAVIORS } from '../sid/behaviors.js';
import type { Segment } from '../sid/catalog.js';
import { type Address, tryParseAddress } from '../wire/address.js';
import { isLocalCsid, type LabSid, type SidSpace } from './sid-space.js';
import type { LabNode, Topology } from './topology.js';

export interface LabContext {
  readonly topology: Topology;
  readonly spaces: ReadonlyMap<LabNode, SidSpace>;
  readonly report: Report;
}

export function spaceOf({ spaces, report }: LabContext, node: LabNode, path: Path): SidSpace | undefined {
  return (
    spaces.get(node) ??
    report.error(path, `${node.name} ${node.isHost ? 'is a host' : 'has "srv6: false"'}, and has no SIDs`)
  );
}

export class SegmentList {
  readonly segments: Segment[] = [];
  /** For each segment, where the lab file asks for it. */
  readonly origins: Path[] = [];

  constructor(
    private readonly lab: LabContext,
    /** Where the packet is after the segments so far, if that is known. */
    public position: LabNode | undefined,
  ) {}

  /** Whether the last segment takes the outer header off. Of a SID from outside the lab, that is assumed. */
  get decapsulates(): boolean {
    const last = this.segments.at(-1);
    return (
      last !== undefined &&
      (!last.behavior || last.flavors.includes('usd') || BEHAVIORS[last.behavior].decapsulates === true)
    );
  }

  /** `n12` is a node's End SID, `n12->n13` the End.X SID of a link, and an address stands for itself. */
  addStep(step: string, path: Path): void {
    const address = tryParseAddress(step);
    if (address !== undefined) return this.addAddress(address, path);
    const [from, to] = step.split(/\s*->\s*/);
    const node = this.lab.topology.get(from, path);
    const space = node && spaceOf(this.lab, node, path);
    if (!space) return;
    if (to === undefined) return this.add(space.end, path);
    const exit = this.lab.topology.end(from, to, path);
    if (exit) this.add(space.adjacency(exit), path);
  }

  add(sid: LabSid, path: Path): void {
    const space = this.lab.spaces.get(sid.node);
    if (space && isLocalCsid(sid) && this.position !== sid.node) this.push(space.end, path);
    this.push(sid, path);
    this.position = sid.exit?.peer.node ?? sid.node;
  }

  private push(segment: Segment, path: Path): void {
    this.segments.push(segment);
    this.origins.push(path);
  }

  /** If a router of the lab has this SID, the headend gets to know its structure. */
  private addAddress(address: Address, path: Path): void {
    const found = this.lab.topology.routers.flatMap((node) => {
      const written = node.settings.sids.map(({ sid, behavior, flavors, structure, dev }) => ({
        sid: sid.address,
        node,
        behavior: behavior.behavior,
        flavors: behavior.micro ? [...flavors, 'next-csid' as const] : flavors,
        structure,
        exit: node.ends.find((end) => end.name === dev),
      }));
      const sid = [...written, ...(this.lab.spaces.get(node)?.sids ?? [])].find((own) => own.sid === address);
      return sid && (node === this.position || !isLocalCsid(sid)) ? [sid] : [];
    });
    this.push(found.at(0) ?? { sid: address, flavors: [] }, path);
    this.position = found.length === 1 ? (found[0].exit?.peer.node ?? found[0].node) : undefined;
  }
}
