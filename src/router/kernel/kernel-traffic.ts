// Packets for the kernel's own addresses come to the MAC that it shares with the router. The router would send them on,
// or answer them with errors. A filter is put before an interface only while its device has such addresses.
import type { Engine } from '../../dataplane/engine.js';
import type { Interface } from '../../dataplane/interface.js';
import { versionOf, wordOf, type Address } from '../../wire/address.js';
import { Eth, EtherType } from '../../wire/ethernet.js';
import type { FrameHandler } from '../../wire/frame-pool.js';
import { Ip4 } from '../../wire/ipv4.js';
import { Ip6 } from '../../wire/ipv6.js';

export class KernelTrafficFilter implements FrameHandler {
  /** Takes all other frames. */
  next: FrameHandler;
  private ipv4 = new Int32Array();
  private ipv6 = new Int32Array();

  constructor(
    private readonly engine: Engine,
    private readonly iface: Interface,
  ) {
    this.next = iface;
  }

  /** What the port should hand its frames to. */
  get entry(): FrameHandler {
    return this.ipv4.length + this.ipv6.length > 0 ? this : this.next;
  }

  set(addresses: readonly Address[]): void {
    const [four, six] = [4, 6].map((version) => addresses.filter((one) => versionOf(one) === version));
    this.ipv4 = Int32Array.from(four, (address) => wordOf(address, 0));
    this.ipv6 = Int32Array.from(six.flatMap((address) => [0, 1, 2, 3].map((i) => wordOf(address, i))));
  }

  receive(start: number, end: number, floor: number): void {
    if (!this.isForKernel(start, end)) return this.next.receive(start, end, floor);
    this.iface.received.add(end - start);
    this.iface.dropped++;
    this.engine.totals.drops['other-host']++;
  }

  private isForKernel(frame: number, end: number): boolean {
    const { view } = this.engine.pool;
    const { ipv4, ipv6 } = this;
    const ip = frame + Eth.Length;
    if (ip + Ip4.Length > end) return false;
    const type = view.getUint16(frame + Eth.Type);
    if (type === EtherType.Ipv4) {
      for (let at = 0; at < ipv4.length; at++)
        if (ipv4[at] === view.getInt32(ip + Ip4.Destination)) return true;
      return false;
    }
    if (type !== EtherType.Ipv6 || ip + Ip6.Length > end) return false;
    for (let at = 0; at < ipv6.length; at += 4) {
      let word = 0;
      while (word < 4 && ipv6[at + word] === view.getInt32(ip + Ip6.Destination + 4 * word)) word++;
      if (word === 4) return true;
    }
    return false;
  }
}
