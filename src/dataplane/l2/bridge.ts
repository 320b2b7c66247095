// An L2 table (RFC 8986 §4.11, §4.12): a learning bridge whose ports are interfaces and other routers.
import { hostPrefix, type Address } from '../../wire/address.js';
import { Eth } from '../../wire/ethernet.js';
import { Ip6 } from '../../wire/ipv6.js';
import { PrefixTrie } from '../fib/prefix-trie.js';
import { steerFrame } from '../headend/encapsulate.js';
import type { Policy } from '../headend/policy.js';
import type { Interface } from '../interface.js';
import type { Packet } from '../packet.js';
import { sendFrame } from '../transmit.js';
import type { Outcome, Verdict } from '../verdict.js';
import { MacTable } from './mac-table.js';

/** The Arg.FE2 that excludes no interface. */
export const NO_ESI = 0;

/** Another router with sites of the same LAN. */
export interface Peer {
  /** The outer source of its packets. */
  readonly source: Address;
  /** To its End.DT2U. */
  readonly unicast: Policy;
  /** To its End.DT2M. */
  readonly flood: Policy;
  /** For frames from an Ethernet segment that it is on too: to its End.DT2M with that segment's Arg.FE2. */
  readonly floodFrom: ReadonlyMap<number, Policy>;
}

export type BridgePort = Interface | Peer;

export class Bridge {
  readonly circuits: Interface[] = [];
  readonly peers: Peer[] = [];
  readonly macs: MacTable<BridgePort>;
  private readonly sources = new PrefixTrie();

  constructor(
    readonly name: string,
    ageing: number,
  ) {
    this.macs = new MacTable(ageing);
  }

  addPeer(peer: Peer): void {
    this.sources.set(hostPrefix(peer.source), this.peers.push(peer));
  }

  /** Takes the frame at `packet.start`, which came in on one of the bridge's interfaces. */
  fromCircuit(packet: Packet, circuit: Interface): Outcome {
    const { view, start, engine } = packet;
    if (view.getUint8(start + Eth.Source) & 1) return 'bad-source';
    this.macs.learn(view, start + Eth.Source, circuit, engine.now);
    const port = this.macs.find(view, start + Eth.Destination, engine.now);
    if (port === circuit) return 'filtered';
    if (port) return 'unicast' in port ? steerFrame(packet, port.unicast) : sendFrame(packet, start, port);

    const local = this.flood(packet, start, circuit, NO_ESI);
    for (let i = 0; i < this.peers.length; i++) {
      const { flood, floodFrom } = this.peers[i];
      engine.replicate(packet, start, floodFrom.get(circuit.esi) ?? flood, steerFrame);
    }
    return this.peers.length > 0 ? 'flooded' : local;
  }

  /** Takes a decapsulated frame. Split horizon: it never goes back into the core. */
  fromCore(packet: Packet, frame: number, unicast: boolean, excluded: number): Verdict {
    const { view, engine } = packet;
    if (view.getUint8(frame + Eth.Source) & 1) return 'bad-source';
    const place = this.sources.lookup(view, packet.start + Ip6.Source);
    // A frame that has come round from a segment of our own says nothing of where its sender is.
    if (place > 0 && excluded === NO_ESI)
      this.macs.learn(view, frame + Eth.Source, this.peers[place - 1], engine.now);
    const port = unicast ? this.macs.find(view, frame + Eth.Destination, engine.now) : undefined;
    if (!port) return this.flood(packet, frame, undefined, excluded);
    return 'unicast' in port ? 'filtered' : sendFrame(packet, frame, port);
  }

  private flood(packet: Packet, frame: number, ingress: Interface | undefined, excluded: number): Verdict {
    let verdict: Verdict = 'filtered';
    packet.trace?.note(`flooding in bridge ${this.name}`);
    for (let i = 0; i < this.circuits.length; i++) {
      const circuit = this.circuits[i];
      if (circuit === ingress || !circuit.up || (excluded !== NO_ESI && circuit.esi === excluded)) continue;
      packet.engine.replicate(packet, frame, circuit, sendCopy);
      verdict = 'flooded';
    }
    return verdict;
  }
}

function sendCopy(copy: Packet, circuit: Interface): Verdict {
  return sendFrame(copy, copy.start, circuit);
}
