// A lab in one process, on a virtual clock. Routers run the daemon's engine, and so do the hosts.
import { InputError, parseUserInput } from '../../base/errors.js';
import { mustGet } from '../../base/must-get.js';
import { withProgress } from '../../base/progress.js';
import { seededRandom } from '../../base/random.js';
import type { RouterConfig } from '../../config/router/types.js';
import { DelayLine, IMPAIRMENT_PARSERS, type Impairment } from '../../dataplane/delay-line.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { MemoryRouter } from '../../router/memory-router.js';
import { versionOf } from '../../wire/address.js';
import { dissect } from '../../wire/dissect.js';
import { Eth, readMac, sameMac } from '../../wire/ethernet.js';
import { FramePool } from '../../wire/frame-pool.js';
import { buildIcmp, Icmp4Type, Icmp6Type } from '../../wire/icmp.js';
import type { Sighting } from '../check/journey.js';
import { runChecks, type CheckResult, type Observation } from '../check/run-checks.js';
import type { Probe } from '../plan/checks.js';
import type { Lab, PlannedNode } from '../plan/plan.js';
import { isLan, type Link, type LinkEnd } from '../plan/topology.js';
import { Convergence, CONVERGENCE_POLL, CONVERGENCE_TIME } from './converge.js';

/** How long a probe waits for its answer, in virtual milliseconds. Time enough for ND to give up. */
const PROBE_TIME = 4000;

export interface SimulationOptions {
  readonly onTrace?: (trace: PacketTrace) => void;
  /** Sees every frame on every link. */
  readonly onFrame?: (from: string, to: string, frame: Buffer) => void;
  /** The routers start up as daemons do: they send MLD reports, and probe and announce their addresses. */
  readonly announce?: boolean;
}

// It is a `Network`, but may not say so: those members are left out of the published types.
export class Simulation {
  /** @internal */
  readonly attempts = 1;
  /** Decides whether a frame is lost on its link. Unlike with `setLink`, the nodes are not told. */
  loses: ((from: string, to: string, frame: Buffer) => boolean) | undefined = undefined;
  private readonly pool = new FramePool();
  private readonly cut = new Set<Link>();
  /** By the end that sends. */
  private readonly lines = new Map<LinkEnd, DelayLine>();
  private readonly random = seededRandom(1);
  private readonly nodes = new Map<string, MemoryRouter>();
  private inFlight: Sighting[] = [];
  private watcher: ((sighting: Sighting) => void) | undefined = undefined;
  private clock = 0;

  constructor(
    private readonly lab: Lab,
    private readonly options: SimulationOptions = {},
  ) {
    withProgress('starting nodes', lab.nodes.length, (advance) => {
      for (const node of lab.nodes) {
        if (!isLan(node)) this.start(node, node.config);
        advance();
      }
    });
  }

  /** The virtual time, in milliseconds. */
  get now(): number {
    return this.clock;
  }

  /** A router or host, to show its state or hand it a frame. */
  node(name: string): MemoryRouter {
    return mustGet(this.nodes, name);
  }

  /** Cuts the link between two nodes, or restores it. Both see their carrier change. */
  setLink(a: string, b: string, up: boolean): void {
    const link = this.link(a, b);
    if (up) this.cut.delete(link);
    else this.cut.add(link);
    for (const { node, name } of link.ends) this.nodes.get(node.name)?.setLink(name, up);
  }

  /** Has the link lose `loss` percent of its frames and take `delay` milliseconds, each way. Runs are repeatable. */
  impairLink(a: string, b: string, { loss = 0, delay = 0 }: Partial<Impairment>): void {
    const impairment = {
      loss: parseUserInput('loss', () => IMPAIRMENT_PARSERS.loss(String(loss))),
      delay: parseUserInput('delay', () => IMPAIRMENT_PARSERS.delay(String(delay))),
    };
    for (const end of this.link(a, b).ends) {
      const line = this.lines.get(end) ?? new DelayLine(impairment, this.random);
      line.impairment = impairment;
      this.lines.set(end, line);
    }
  }

  /** As after a crash: the node forgets all that it has learnt, and tells nobody. It may get another configuration. */
  restart(name: string, config = this.planned(name).config): void {
    this.node(name);
    this.start(this.planned(name), config);
  }

  /** Runs until the routing protocols have done their work. Returns the adjacencies that did not come up in time. */
  converge(): string[] {
    const convergence = new Convergence();
    const reports = () => [...this.nodes].map(([name, node]) => [name, node.show('convergence')] as const);
    withProgress('waiting for the routers to converge', undefined, (advance) => {
      for (
        const end = this.clock + CONVERGENCE_TIME;
        this.lab.igp !== 'static' && this.clock < end && !convergence.isReached(reports());
      ) {
        this.run(CONVERGENCE_POLL);
        advance(0);
      }
    });
    return convergence.waitingFor;
  }

  /** Runs the lab's checks, once it has converged. */
  async check(): Promise<CheckResult[]> {
    this.converge();
    const results: CheckResult[] = [];
    for await (const result of runChecks(this, this.lab.checks)) results.push(result);
    return results;
  }

  /** Delivers frames and runs timers for `duration` virtual milliseconds, or until `done` says so. */
  run(duration: number, done: () => boolean = () => false): void {
    const end = this.clock + duration;
    for (this.deliver(); !done() && this.clock < end; this.deliver()) {
      const nodes = [...this.nodes.values()];
      this.clock = Math.max(
        this.clock,
        [...nodes, ...this.lines.values()].reduce(
          (soonest, { deadline }) => Math.min(soonest, deadline),
          end,
        ),
      );
      for (const node of nodes) node.advance(this.clock);
    }
  }

  /** @internal */
  ping(probe: Probe, marker: Buffer): Observation {
    const { engine } = this.node(probe.from.name);
    const sightings: Sighting[] = [];
    let answer: string | undefined;
    this.watcher = (sighting) => sighting.frame.includes(marker) && sightings.push(sighting);
    engine.observers.onDelivered = (packet) => {
      if (packet.includes(marker)) answer = dissect(packet)?.icmp?.kind;
    };
    const type = versionOf(probe.source) === 6 ? Icmp6Type.EchoRequest : Icmp4Type.EchoRequest;
    engine.originate(
      buildIcmp({ ...probe, type, value: 1, body: Buffer.alloc(probe.size, marker), dontFragment: true }),
      engine.main,
    );
    this.run(PROBE_TIME, () => answer !== undefined);
    this.watcher = engine.observers.onDelivered = undefined;
    return { sightings, replied: answer === 'echo-reply' };
  }

  private link(a: string, b: string): Link {
    const link = this.planned(a).ends.find(({ name }) => name === b)?.link;
    if (!link) throw new InputError(`there is no link ${a}-${b}`);
    return link;
  }

  private planned(name: string): PlannedNode {
    return mustGet(new Map(this.lab.nodes.map((node) => [node.name, node])), name);
  }

  private start(node: PlannedNode, config: RouterConfig): void {
    const ends = new Map(node.ends.map((end) => [end.name, end]));
    const onFrame = (iface: string, frame: Buffer) => {
      // An interface that a reload has added is on none of the lab's links.
      const sender = ends.get(iface);
      if (sender) this.inFlight.push({ sender, frame });
    };
    const { onTrace } = this.options;
    // A lab gives its kernel nodes their addresses without detection.
    const announce = this.options.announce && node.settings.kind === 'router';
    const router = new MemoryRouter(config, { pool: this.pool, onFrame, onTrace, announce });
    this.nodes.set(node.name, router);
    for (const { link, name } of node.ends) if (this.cut.has(link)) router.setLink(name, false);
    // The first probes go out now, since a static lab's checks may pass without the clock moving.
    if (this.clock > 0 || announce) router.advance(this.clock);
  }

  /** A LAN passes a frame on to the port that has its destination, or else to all others. */
  private switchFrame(ingress: LinkEnd, frame: Buffer): void {
    const ports = ingress.node.ends.filter((port) => port !== ingress);
    const own = ports.filter(({ peer }) => sameMac(peer.mac, readMac(frame, Eth.Destination)));
    for (const sender of own.length > 0 ? own : ports) this.inFlight.push({ sender, frame });
  }

  /** All that is due by now. Hop limits see to it that this ends. */
  private deliver(): void {
    do {
      const frames = this.inFlight;
      this.inFlight = [];
      for (const sighting of frames) {
        const line = this.lines.get(sighting.sender);
        if (line) line.hold(sighting.frame, this.clock);
        else this.arrive(sighting);
      }
      for (const [sender, line] of this.lines)
        for (const frame of line.release(this.clock)) this.arrive({ sender, frame });
    } while (this.inFlight.length > 0);
  }

  private arrive(sighting: Sighting): void {
    const { peer, node, link } = sighting.sender;
    if (sighting.frame.length > Eth.Length + Eth.TagLength + peer.mtu) return;
    if (this.cut.has(link) || this.loses?.(node.name, peer.node.name, sighting.frame)) return;
    this.watcher?.(sighting);
    this.options.onFrame?.(node.name, peer.node.name, sighting.frame);
    if (isLan(peer.node)) this.switchFrame(peer, sighting.frame);
    else if (this.node(peer.node.name).router.links.has(peer.name))
      this.node(peer.node.name).receive(peer.name, sighting.frame);
  }
}
