// The short way through the router, for what a core router sees all day: an IPv6 packet that is passed on,
// perhaps after one SID has advanced it, to a next hop that is known.
//
// It decides nothing of its own. The FIB and the SID's own `advance` do the work, and whatever is not plain
// goes the full way, which starts in input.ts. It is faster because it keeps no `Packet` up to date.
import { Eth, EtherType, writeMac } from '../wire/ethernet.js';
import { extensionLength, Ip6, Protocol, Routing } from '../wire/ipv6.js';
import { Srh, SrhFlag } from '../wire/srh.js';
import type { LocalSid } from './endpoint/local-sid.js';
import type { Engine } from './engine.js';
import type { FibEntry } from './fib/table.js';
import type { Interface } from './interface.js';
import type { Neighbor } from './neighbors/neighbor.js';

/** How far a frame got that was not sent, so that the full way need not do that again. */
export class ExpressProgress {
  /** A SID has advanced it. Else it is as it came. */
  advanced = false;
  /** What its destination leads to, if that was looked up. */
  entry: FibEntry | undefined = undefined;

  stop(entry?: FibEntry, advanced = false): false {
    this.entry = entry;
    this.advanced = advanced;
    return false;
  }
}

/** For a plain interface, while nobody traces. Returns whether the frame is sent. */
export function tryExpress(
  engine: Engine,
  iface: Interface,
  view: DataView,
  frame: number,
  frameEnd: number,
): boolean {
  const { progress } = engine;
  const ip = frame + Eth.Length;
  if (ip + Ip6.Length > frameEnd) return progress.stop();
  const { mac, table } = iface;
  const end = ip + Ip6.Length + view.getUint16(ip + Ip6.PayloadLength);
  const source = view.getUint8(ip + Ip6.Source);
  if (
    view.getInt32(frame + Eth.Type) >>> 12 !== ((EtherType.Ipv6 << 4) | 6) ||
    view.getInt32(frame) !== mac.high ||
    view.getUint16(frame + 4) !== mac.low ||
    end > frameEnd ||
    source === 0 ||
    source >= 0xfe
  ) {
    return progress.stop();
  }

  const entry = table.lookup(view, ip + Ip6.Destination, 6);
  let neighbor: Neighbor | undefined;
  if (entry.kind === 'sid') {
    if (!advances(engine, entry.target, view, ip, end)) return progress.stop(entry);
    const next = table.lookup(view, ip + Ip6.Destination, 6);
    neighbor = nextHopOf(next, end - ip);
    if (!neighbor) return progress.stop(next, true);
  } else {
    const hopLimit = view.getUint8(ip + Ip6.HopLimit);
    neighbor = nextHopOf(entry, end - ip);
    // A route that leads out of a VRF needs the checks in isolation/access.ts.
    if (neighbor?.iface.table !== table || hopLimit <= 1 || table.rules.length > 0)
      return progress.stop(entry);
    view.setUint8(ip + Ip6.HopLimit, hopLimit - 1);
  }
  writeMac(view, frame + Eth.Destination, neighbor.mac);
  writeMac(view, frame + Eth.Source, neighbor.iface.mac);
  neighbor.iface.send(frame, end);
  return true;
}

/** Runs an End that has nothing to do but advance. A step that fails changes nothing. */
function advances(engine: Engine, sid: LocalSid, view: DataView, ip: number, end: number): boolean {
  if (
    !sid.onlyAdvances ||
    engine.options.inspectsSrh ||
    engine.options.access.barsSource(view, ip + Ip6.Source)
  )
    return false;
  const next = view.getUint8(ip + Ip6.NextHeader);
  let srh: number = Srh.Absent;
  if (next === Protocol.Routing) {
    srh = ip + Ip6.Length;
    if (srh + Srh.SegmentList > end || srh + extensionLength(view, srh) > end) return false;
    if (view.getUint8(srh + Routing.Type) !== Srh.RoutingType || view.getUint8(srh + Srh.Flags) & SrhFlag.Oam)
      return false;
    // With this few segments left, PSP may be due.
    if (sid.psp && view.getUint8(srh + Routing.SegmentsLeft) <= 2) return false;
  } else if (next === Protocol.HopByHop || next === Protocol.DestinationOptions) {
    return false;
  }
  const step = sid.advance(view, ip, srh, sid.layout);
  if (step !== 'advanced' && step !== 'advanced-to-last') return false;
  sid.counter.add(end - ip);
  return true;
}

/** The entry's one next hop, if a packet of this length can go there at once. */
function nextHopOf(entry: FibEntry, length: number): Neighbor | undefined {
  const nextHops =
    entry.kind === 'next-hops'
      ? entry.target
      : entry.kind === 'protected'
        ? entry.target.nextHops
        : undefined;
  if (nextHops?.length !== 1) return undefined;
  const neighbor = nextHops[0];
  return neighbor.ready && neighbor.iface.up && length <= neighbor.iface.mtu ? neighbor : undefined;
}
