// The routers' traces of a probe, joined into one journey. The frames on the links give their order, since
// each router has its own clock, and stand in for the nodes that provide no traces.
import { headersOf, type Headers, type Stage } from '../../dataplane/trace/stages.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { isDrop } from '../../dataplane/verdict.js';
import { describeBehavior } from '../../sid/behaviors.js';
import type { SidCatalog } from '../../sid/catalog.js';
import { dissectFrame } from '../../wire/dissect.js';
import { isLan, type LabNode, type LinkEnd } from '../plan/topology.js';
import type { TracedObservation } from './backend.js';
import type { Saving, Step } from './model.js';
import { PacketPainter } from './pictures.js';

const ROUTES: readonly Stage['kind'][] = ['next-hops', 'protected', 'connected'];

interface Stop {
  readonly node: LabNode;
  readonly ingress?: LinkEnd;
  readonly arrived?: Headers;
  readonly sent: { readonly exit?: LinkEnd; readonly to: string; readonly headers?: Headers }[];
  readonly traces: readonly PacketTrace[];
}

/** An encapsulation that the packet has. `base` is the overhead without it. */
interface Layer extends Saving {
  readonly base: number;
}

/** The interface that a trace names, which may be with a VLAN after a dot. */
function endCalled({ ends }: LabNode, iface: string | undefined): LinkEnd | undefined {
  const called = (wanted?: string) => ends.find(({ name }) => name === wanted);
  return called(iface) ?? called(iface?.replace(/\.\d+$/, ''));
}

/** A packet that waited for a neighbor has a second trace. */
function takeTraces(waiting: PacketTrace[], ingress: LinkEnd): PacketTrace[] {
  const isResumed = (i: number) => waiting.at(i)?.stages.at(0)?.kind === 'queue';
  const first = waiting.findIndex(
    (trace, i) => !isResumed(i) && endCalled(ingress.node, trace.ingress) === ingress,
  );
  if (first < 0) return [];
  let end = first + 1;
  while (isResumed(end)) end++;
  return waiting.splice(first, end - first);
}

function stopsOf(start: LabNode, { sightings, traces }: TracedObservation): Stop[] {
  const waiting = new Map<string, PacketTrace[]>();
  for (const trace of traces) waiting.set(trace.router, [...(waiting.get(trace.router) ?? []), trace]);
  const stops: Stop[] = [{ node: start, sent: [], traces: [] }];
  for (const { sender, frame } of sightings) {
    const headers = headersOf(dissectFrame(frame));
    const { node } = sender.peer;
    stops.findLast((stop) => stop.node === sender.node)?.sent.push({ exit: sender, to: node.name, headers });
    stops.push({
      node,
      ingress: sender.peer,
      arrived: headers,
      sent: [],
      traces: takeTraces(waiting.get(node.name) ?? [], sender.peer),
    });
  }
  return stops;
}

function behaviorsOf({ kind, sid, policy, removedBy, derived, before }: Stage, previous?: Stage): string[] {
  return [
    derived && !previous?.derived && before && `sends ${before.payload}`,
    sid && describeBehavior(sid.behavior, sid.flavors),
    removedBy?.toUpperCase(),
    policy !== undefined && `policy ${policy}`,
    kind === 'local' && (before?.segmentsLeft && !before.srh ? 'CRH' : 'local address'),
    !previous && kind === 'frame' && policy === undefined && 'bridges',
    !previous && ROUTES.includes(kind) && 'forwards',
  ].filter((text) => typeof text === 'string');
}

function untraced({ node, ingress, sent }: Stop): string {
  if (isLan(node)) return 'switches';
  if (sent.length === 0)
    return ingress === undefined ? 'could not send' : node.isHost ? 'receives' : 'does not forward';
  return node.isHost ? `sends ${sent[0].headers?.payload ?? 'a frame'}` : 'forwards';
}

export function stepsOf(start: LabNode, observation: TracedObservation, catalog: SidCatalog): Step[] {
  const painter = new PacketPainter(catalog);
  let layers: Layer[] = [];
  const steer = (node: string, by: string, base: number, after: Headers, added: number) => {
    const inner = layers.filter((layer) => layer.base < base);
    layers = [...inner, { by, base, ...painter.steered(after, node, added) }];
  };
  // An inserted SRH is no encapsulation, and adds nothing to the overhead.
  const savingsOn = (headers?: Headers) =>
    layers.filter(
      ({ base }) => headers && (headers.overhead > base || (headers.overhead === 0 && headers.srh)),
    );

  return stopsOf(start, observation).map((stop) => {
    const { node, ingress, traces, sent } = stop;
    const stages = traces.flatMap((trace) => trace.stages);
    const traced = traces.length > 0;
    const leaving = traced
      ? stages.flatMap(({ egress, after }) => {
          const exit = endCalled(node, egress);
          return egress === undefined ? [] : { exit, to: exit?.peer.node.name ?? egress, headers: after };
        })
      : sent;
    const arrived = stages.at(0)?.before ?? stop.arrived;
    const left = leaving.at(0)?.headers;
    const arrives = arrived && painter.draw(arrived, node.name);
    const carried = savingsOn(arrived);

    layers = left?.payload === arrived?.payload ? layers : [];
    for (const { policy, before, after, added = 0 } of stages) {
      if (policy !== undefined && after)
        steer(node.name, `${node.name}, policy ${policy}`, before?.overhead ?? 0, after, added);
    }
    const base = left?.payload === arrived?.payload ? (arrived?.overhead ?? 0) : 0;
    if (!traced && left && left.overhead > base)
      steer(leaving[0].to, node.name, base, left, left.overhead - base);

    const verdict = traces.map((trace) => trace.verdict).find(isDrop);
    const savings = savingsOn(left);
    return {
      node: node.name,
      from: ingress?.peer.node.name,
      to: [...new Set(leaving.map(({ to }) => to))],
      fromLink: ingress?.link.index,
      toLinks: leaving.flatMap(({ exit }) => exit?.link.index ?? []),
      answer: arrived !== undefined && arrived.payload !== 'echo-request',
      traced,
      behaviors: traced
        ? [...new Set(stages.flatMap((stage, i) => behaviorsOf(stage, stages[i - 1])))]
        : [untraced(stop)],
      words: traces.flatMap(({ steps }) => steps),
      dropped: verdict,
      arrives,
      leaves: left && painter.draw(left, leaving[0].to),
      savings: (savings.length > 0 ? savings : carried).map(({ by, segments, bytes, uncompressed }) => ({
        by,
        segments,
        bytes,
        uncompressed,
      })),
    };
  });
}
