// The view's backend for a lab in namespaces, which uses its routers' control sockets.
import { setMaxListeners } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { RunError } from '../../base/errors.js';
import { sourceOf } from '../../config/yaml/source.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { call } from '../../router/control/client.js';
import type { State, Topic } from '../../router/show.js';
import type { Network, Observation } from '../check/run-checks.js';
import type { Probe } from '../plan/checks.js';
import { readLab, type Lab, type LabOptions, type LinkKind } from '../plan/plan.js';
import type { LabNode, Link } from '../plan/topology.js';
import { converge } from '../run/converge.js';
import { findLink, setLink } from '../run/links.js';
import { LiveNetwork } from '../run/live-network.js';
import { runProgram } from '../run/programs.js';
import { listLabs, nodeFiles, planFile, type LabState } from '../run/state.js';
import { countsOf, type Backend, type TracedObservation } from './backend.js';
import type { LinkCounts, LinkSample } from './model.js';

/** In milliseconds. An adjacency that never comes up should not hold the page. */
const SETTLING_TIME = 10_000;
/** More than a probe and its answer can pass one router before their hop limits end them. */
const MAX_TRACES = 1000;

interface KernelLink {
  readonly flags: readonly string[];
  readonly stats64: Record<'rx' | 'tx', { readonly packets: number; readonly bytes: number }>;
}

/** The plan that a lab was brought up from. */
export function planOf({ name, file, link }: LabState): Lab {
  if (!existsSync(planFile(name)))
    throw new RunError(`lab ${name} has no record of its plan; take it down and bring it up again`);
  const { data, ...options } = JSON.parse(readFileSync(planFile(name), 'utf8')) as LabOptions & {
    data: unknown;
  };
  return { ...readLab(sourceOf(data, file), { ...options, link: link as LinkKind }).value, name };
}

export class LiveBackend implements Backend {
  readonly simulated = false;
  readonly attempts = 2;
  readonly routers: readonly LabNode[];

  /** Without a `network`, the links are watched only while a probe is under way. */
  constructor(
    readonly lab: Lab,
    private readonly state: LabState,
    private readonly signal: AbortSignal,
    private readonly network?: Network,
  ) {
    this.routers = lab.nodes.filter(({ settings }) => settings.kind === 'router');
  }

  show<T extends Topic>(node: string, topic: T): Promise<State[T]> {
    return call(this.socket(node), 'show', { topic }) as Promise<State[T]>;
  }

  async ping(probe: Probe, marker: Buffer): Promise<TracedObservation> {
    this.requireUp();
    const traces: PacketTrace[] = [];
    const tracing = new AbortController();
    setMaxListeners(0, tracing.signal);
    try {
      await Promise.all(this.routers.map(({ name }) => this.listen(name, marker, traces, tracing.signal)));
      const observation = await this.observe(probe, marker);
      // A router that has answered this has written its traces before.
      await Promise.allSettled(this.routers.map(({ name }) => this.show(name, 'drops')));
      await nextTurn();
      return { ...observation, traces };
    } finally {
      tracing.abort();
    }
  }

  async sample(): Promise<LinkSample> {
    this.requireUp();
    const ask = async ({ name }: LabNode) =>
      [name, await this.show(name, 'interfaces').catch(() => undefined)] as const;
    const interfaces = new Map(await Promise.all(this.routers.map(ask)));
    const time = performance.now();
    const count = async (link: Link) => {
      const told = link.ends.flatMap(({ node, name }) => countsOf(interfaces.get(node.name), name) ?? []);
      return told.at(0) ?? (await this.kernelCounts(link));
    };
    return { time, links: await Promise.all(this.lab.links.map(count)) };
  }

  async setLink({ ends: [end] }: Link, up: boolean): Promise<void> {
    this.requireUp();
    await setLink(findLink(`${this.state.name}/${end.node.name}:${end.name}`), up);
    // The link has changed even if a router is slow or dead. The next probe shows what came of it.
    if (this.lab.igp !== 'static')
      await converge(this.state, AbortSignal.timeout(SETTLING_TIME)).catch(() => {});
  }

  private socket(node: string): string {
    return nodeFiles(this.state.name, node).socket;
  }

  private requireUp(): void {
    if (!listLabs().some(({ token }) => token === this.state.token))
      throw new RunError(`lab ${this.state.name} has been taken down`);
  }

  /** Returns once the router listens, or has turned out to be dead. */
  private listen(node: string, marker: Buffer, traces: PacketTrace[], signal: AbortSignal): Promise<unknown> {
    return new Promise((resolve) => {
      const params = { marker: `0x${marker.toString('hex')}`, count: MAX_TRACES };
      const onEvent = (event: string, data: unknown) =>
        event === 'packet' ? traces.push(data as PacketTrace) : resolve(undefined);
      call(this.socket(node), 'trace', params, { signal, onEvent }).then(resolve, resolve);
    });
  }

  private async observe(probe: Probe, marker: Buffer): Promise<Observation> {
    if (this.network) return this.network.ping(probe, marker);
    const network = new LiveNetwork(this.lab, this.state, this.signal);
    return network.ping(probe, marker).finally(() => network.close());
  }

  /** For a link that has no srv6d at either end. */
  private async kernelCounts({ index, ends: [end] }: Link): Promise<LinkCounts> {
    const { namespace } = this.state.nodes[end.node.index];
    const wire = this.state.links?.[index][0].wire ?? end.name;
    const { status, stdout } = await runProgram('ip', [
      '-netns',
      namespace,
      '-json',
      '-stats',
      'link',
      'show',
      'dev',
      wire,
    ]);
    if (status !== 0) return { up: false, packets: 0, bytes: 0 };
    const [{ flags, stats64 }] = JSON.parse(stdout) as KernelLink[];
    const { rx, tx } = stats64;
    return { up: flags.includes('LOWER_UP'), packets: rx.packets + tx.packets, bytes: rx.bytes + tx.bytes };
  }
}
