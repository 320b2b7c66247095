// The COMBINE-k SIDs that begin with one CSID. That CSID is in the FIB, and they are looked up within it.
import { readCombined } from '../../sid/flavors/combine.js';
import { Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import { currentSrh, passOptions } from '../extension-headers.js';
import { NO_MATCH, PrefixTrie } from '../fib/prefix-trie.js';
import type { Packet } from '../packet.js';
import type { Outcome } from '../verdict.js';
import type { LocalSid } from './local-sid.js';
import { processSid } from './process-sid.js';

export class CombineContext {
  /** They share one structure and one k. */
  readonly sids: LocalSid[] = [];
  private readonly trie = new PrefixTrie();
  private readonly combined = new DataView(new ArrayBuffer(16));

  add(sid: LocalSid): void {
    this.trie.set(sid.prefix, this.sids.push(sid));
  }

  remove(sid: LocalSid): void {
    const others = this.sids.splice(0).filter((own) => own !== sid);
    this.trie.delete(sid.prefix);
    for (const other of others) this.add(other);
  }

  process(packet: Packet): Outcome {
    const { view, start } = packet;
    const { layout, settings } = this.sids[0];
    const refused = packet.engine.options.access.refusesSid(packet);
    if (refused) return refused;
    packet.chain.begin(view, start);
    const fault = passOptions(packet);
    if (fault) return fault;
    const srh = currentSrh(packet);
    if (srh === Srh.Absent) return 'unallocated-sid';
    if (!readCombined(view, start, srh, layout, settings.combine ?? 1, this.combined)) {
      return packet.fail('bad-segments-left', srh + Routing.SegmentsLeft - start);
    }
    const place = this.trie.lookup(this.combined, 0);
    if (place === NO_MATCH) return 'unallocated-sid';
    packet.trace?.combined(this.sids[place - 1]);
    return processSid(packet, this.sids[place - 1]);
  }
}
