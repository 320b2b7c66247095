// A router's side of ping and traceroute: it sends one probe for each request, and reports the outcome.
import { mustGet } from '../../base/must-get.js';
import type { Engine } from '../../dataplane/engine.js';
import { MAIN_TABLE, type Table } from '../../dataplane/fib/table.js';
import { isDrop } from '../../dataplane/verdict.js';
import { versionOf, type Address } from '../../wire/address.js';
import { viewOf } from '../../wire/bits.js';
import { dissect } from '../../wire/dissect.js';
import { isFragment4 } from '../../wire/ipv4.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';
import type { Request } from '../control/client.js';
import { buildProbe, type ProbeResult } from './packet.js';
import { WaitingProbes } from './pending-probes.js';
import { readProbe } from './request.js';

export class Prober {
  private readonly waiting = new WaitingProbes();

  constructor(private readonly engine: Engine) {
    const others = engine.observers.onDelivered;
    engine.observers.onDelivered = (packet) => {
      others?.(packet);
      if (this.waiting.size > 0) this.hear(packet);
    };
  }

  /** Takes the fields of a `Probe`, and a `table`. */
  probe(params: NonNullable<Request['params']>): Promise<ProbeResult> {
    const { engine, waiting } = this;
    const probe = readProbe(params);
    const table = mustGet(engine.state.tables, typeof params.table === 'string' ? params.table : MAIN_TABLE);
    const packet = buildProbe(probe, (to, outer) => this.sourceFor(to, outer ? engine.main : table));
    const result = waiting.add(probe);
    const verdict = engine.originate(packet, probe.encap ? engine.main : table);
    if (isDrop(verdict)) waiting.refused(probe.id, verdict);
    return result;
  }

  /** A neighbor may have no route to the loopback, and a VPN has none. */
  private sourceFor(to: Address, table: Table): Address {
    const { engine } = this;
    const { entry } = table.match(to);
    const candidates = [
      entry.kind === 'connected' ? entry.target.addressFor(to) : undefined,
      table === engine.main ? engine.options.loopbackFor(versionOf(to)) : undefined,
      entry.kind === 'next-hops' ? entry.target[0].iface.addressFor(to) : undefined,
      ...[...engine.state.interfaces.values()].map((iface) =>
        iface.table === table ? iface.addressFor(to) : undefined,
      ),
    ];
    const source = candidates.find((address) => address !== undefined);
    if (source !== undefined) return source;
    for (const { prefix, entry: own } of table.routes())
      if (own.target === 'address' && versionOf(prefix.address) === versionOf(to)) return prefix.address;
    throw new RangeError(
      `${engine.name} has no IPv${versionOf(to)} address in table ${table.name} to send from; give it one, or use --source`,
    );
  }

  private hear(bytes: Buffer): void {
    const packet = dissect(bytes);
    if (!packet?.icmp) return;
    // A fragment is delivered too, before the whole that it is a part of.
    if (packet.version === 6 ? bytes[Ip6.NextHeader] === Protocol.Fragment : isFragment4(viewOf(bytes), 0))
      return;
    this.waiting.heard(packet.source, bytes.subarray(packet.headerLength));
  }
}
