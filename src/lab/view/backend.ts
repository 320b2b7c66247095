// What the view needs of a lab, whether that is in namespaces or simulated.
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import type { State, Topic } from '../../router/show.js';
import type { Observation } from '../check/run-checks.js';
import type { Probe } from '../plan/checks.js';
import type { Lab } from '../plan/plan.js';
import type { LabNode, Link } from '../plan/topology.js';
import type { LinkCounts, LinkSample } from './model.js';

export interface TracedObservation extends Observation {
  /** Each router's are in its own order. */
  readonly traces: readonly PacketTrace[];
}

export interface Backend {
  readonly lab: Lab;
  readonly simulated: boolean;
  readonly attempts: number;
  /** The nodes that srv6d's engine forwards for. They can be queried, and provide traces. */
  readonly routers: readonly LabNode[];
  show<T extends Topic>(node: string, topic: T): Promise<State[T]>;
  ping(probe: Probe, marker: Buffer): Promise<TracedObservation>;
  sample(): Promise<LinkSample>;
  /** Returns when the routing protocols have taken it in. */
  setLink(link: Link, up: boolean): Promise<void>;
}

export function countsOf(interfaces: State['interfaces'] | undefined, name: string): LinkCounts | undefined {
  const found = interfaces?.find((iface) => iface.name === name);
  if (!found) return undefined;
  const { up, received, sent } = found;
  return { up, packets: received.packets + sent.packets, bytes: received.bytes + sent.bytes };
}
