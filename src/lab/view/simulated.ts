// The view's backend for a simulated lab.
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import type { State, Topic } from '../../router/show.js';
import type { Probe } from '../plan/checks.js';
import type { Lab } from '../plan/plan.js';
import { isLan, type LabNode, type Link } from '../plan/topology.js';
import type { Simulation } from '../run/simulation.js';
import { countsOf, type Backend, type TracedObservation } from './backend.js';
import type { LinkSample } from './model.js';

/** The most virtual milliseconds that one sample makes up for. With no page open, the clock stands still. */
const CATCH_UP = 2000;

export class SimulatedBackend implements Backend {
  readonly simulated = true;
  readonly attempts = 1;
  readonly routers: readonly LabNode[];
  private sampled = performance.now();

  constructor(
    readonly lab: Lab,
    private readonly simulation: Simulation,
  ) {
    this.routers = lab.nodes.filter((node) => !node.isHost && !isLan(node));
  }

  show<T extends Topic>(node: string, topic: T): Promise<State[T]> {
    return Promise.resolve(this.simulation.node(node).show(topic));
  }

  ping(probe: Probe, marker: Buffer): Promise<TracedObservation> {
    const traces: PacketTrace[] = [];
    const engines = this.routers.map(({ name }) => this.simulation.node(name).engine);
    for (const engine of engines) {
      engine.observers.traceFilters = [{ id: 0, marker }];
      engine.observers.onTrace = (trace) => traces.push(trace);
    }
    const observation = this.simulation.ping(probe, marker);
    for (const engine of engines) engine.observers.traceFilters = engine.observers.onTrace = undefined;
    return Promise.resolve({ ...observation, traces });
  }

  sample(): Promise<LinkSample> {
    const { simulation, lab, sampled } = this;
    this.sampled = performance.now();
    simulation.run(Math.min(Math.round(this.sampled - sampled), CATCH_UP));
    const all = lab.nodes.map((node) =>
      isLan(node) ? undefined : simulation.node(node.name).show('interfaces'),
    );
    const links = lab.links.map(
      ({ ends }) =>
        ends.flatMap(({ node, name }) => countsOf(all[node.index], name) ?? []).at(0) ?? {
          up: true,
          packets: 0,
          bytes: 0,
        },
    );
    return Promise.resolve({ time: simulation.now, links });
  }

  setLink({ ends: [end] }: Link, up: boolean): Promise<void> {
    this.simulation.setLink(end.node.name, end.name, up);
    this.simulation.converge();
    return Promise.resolve();
  }
}
