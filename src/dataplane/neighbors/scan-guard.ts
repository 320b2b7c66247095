// Decides which addresses to resolve while a subnet scan has filled the table of unresolved neighbors (RFC 6583 §7).
import { addressHash } from '../flow-hash.js';
import type { Packet } from '../packet.js';
import { RateLimit } from '../rate-limit.js';

/** Each admission costs a question to the whole link. At twice this rate, an entry still has half a second. */
const ADMISSIONS = { rate: 1000, burst: 100 };
const SLOTS = 1 << 16;

/** A scan moves on, while real traffic tries again. So addresses that come back have an allowance of their own. */
export class ScanGuard {
  private readonly newcomers = new RateLimit(ADMISSIONS);
  private readonly returners = new RateLimit(ADMISSIONS);
  /** Hashes of the latest destinations. Most routers never need it. */
  private seen: Int32Array | undefined = undefined;

  admits(packet: Packet, now: number, seed: number): boolean {
    const seen = (this.seen ??= new Int32Array(SLOTS));
    const hash = addressHash(packet.view, packet.destinationAt, packet.version, seed);
    const returns = seen[hash % SLOTS] === hash;
    seen[hash % SLOTS] = hash;
    return (returns && this.returners.allows(now)) || this.newcomers.allows(now);
  }
}
