// VLAN sub-interfaces (IEEE 802.1Q). Their frames have the tag only while they are on the parent's link.
import { Eth, EtherType } from '../../wire/ethernet.js';
import type { FrameSink } from '../../wire/frame-pool.js';
import type { Interface } from '../interface.js';
import type { Packet } from '../packet.js';

function moveMacs(view: DataView, to: number, from: number): void {
  const first = view.getInt32(from);
  const second = view.getInt32(from + 4);
  view.setInt32(to + 8, view.getInt32(from + 8));
  view.setInt32(to + 4, second);
  view.setInt32(to, first);
}

export function removeTag(packet: Packet): void {
  moveMacs(packet.view, packet.frame + Eth.TagLength, packet.frame);
  packet.start = packet.frame += Eth.TagLength;
}

/** A sub-interface's output. Every frame has room for a tag in front of it. */
export class Tagger implements FrameSink {
  constructor(
    private readonly view: DataView,
    private readonly parent: Interface,
    private readonly vlan: number,
  ) {}

  send(start: number, end: number): void {
    const tagged = start - Eth.TagLength;
    moveMacs(this.view, tagged, start);
    this.view.setUint16(tagged + Eth.Type, EtherType.Vlan);
    this.view.setUint16(tagged + Eth.Type + 2, this.vlan);
    this.parent.send(tagged, end);
  }
}
