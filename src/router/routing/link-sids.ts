// End.X SIDs that come and go with the adjacencies. Each End SID of the router has one beside it for each neighbor.
import { fingerprint } from '../../base/fingerprint.js';
import type { RepairConfig, SidConfig } from '../../config/router/types.js';
import { SidFlag, type Adjacency, type AdvertisedSid } from '../../igp/model.js';
import { csidFlavorOf } from '../../sid/behaviors.js';
import { structureFault } from '../../sid/layout.js';
import { usualLib, type BlockRanges } from '../../sid/ranges.js';
import { placeBits, type Structure } from '../../sid/structure.js';
import { contains, hostPrefix, prefixKey, prefixOf, type Address, type Prefix } from '../../wire/address.js';
import type { Router } from '../router.js';
import { inLocators, locatorOf, nodeSids, toAdvertisedSid, withGlobalCsid } from './locators.js';

const PLAIN_FUNCTION_BITS = 16;

interface Pool {
  readonly base: Prefix;
  readonly bits: number;
  readonly first: bigint;
  readonly last: bigint;
  readonly structure?: Structure;
}

/** The upper half of the functions, or without function bits the upper half of the LIB. Services have the lower. */
function poolOf(
  node: SidConfig,
  blocks: readonly BlockRanges[],
  listed: readonly Prefix[],
): Pool | undefined {
  const { structure } = node;
  const locator = locatorOf(node, listed);
  const bits = structure
    ? structure.function || structure.node
    : Math.min(128 - locator.length, PLAIN_FUNCTION_BITS);
  const size = 1n << BigInt(bits);
  if (bits < 2) return undefined;
  if (!structure || structure.function > 0)
    return { base: locator, bits, first: size / 2n, last: size - 1n, structure };
  const lib = blocks.find(({ prefix }) => contains(prefix, node.sid))?.lib ?? usualLib(bits);
  const local = { ...structure, node: 0, function: bits };
  return {
    base: prefixOf(node.sid, structure.block),
    bits,
    first: (lib.first + lib.last + 1n) / 2n,
    last: lib.last,
    structure: local,
  };
}

const keyOf = ({ dev, via6 }: Pick<Adjacency, 'dev' | 'via6'>): string => `${dev} ${via6}`;

export class LinkSids {
  /** By adjacency: the SIDs that were made for it, and what is advertised of those and of the file's own. */
  private readonly made = new Map<
    string,
    { sids: SidConfig[]; advertised: AdvertisedSid[]; repair?: string }
  >();
  /** A neighbor that comes back gets its SID again, as long as there are others for new ones. */
  private readonly former = new Map<string, Address>();
  /** During `renew`: the SIDs that were made before, and have not been made again. */
  private spare = new Set<Address>();

  constructor(private readonly router: Router) {}

  for(adjacency: Adjacency): readonly AdvertisedSid[] {
    return this.made.get(keyOf(adjacency))?.advertised ?? [];
  }

  /** Those that are protected get the B flag. */
  add(found: readonly { adjacency: Adjacency; isProtected: boolean }[]): void {
    for (const { adjacency, isProtected } of found) {
      if (adjacency.via6 !== undefined && !this.made.has(keyOf(adjacency))) this.make(adjacency, isProtected);
    }
  }

  /** Has `remake` add all SIDs anew. Those that come out the same are never missing, and keep their counts. */
  renew(remake: () => void): void {
    this.spare = new Set([...this.made.values()].flatMap(({ sids }) => sids.map(({ sid }) => sid)));
    for (const { sid } of this.router.config.sids) this.spare.delete(sid);
    this.made.clear();
    remake();
    for (const { sids } of this.made.values()) for (const { sid } of sids) this.spare.delete(sid);
    for (const sid of this.spare) this.router.apply({ kind: 'remove-sid', sid });
    this.spare.clear();
  }

  keepOnly(adjacencies: readonly Adjacency[]): void {
    const present = new Set(adjacencies.map(keyOf));
    for (const [key, { sids }] of this.made) {
      if (present.has(key)) continue;
      for (const { sid } of sids) this.router.apply({ kind: 'remove-sid', sid });
      this.made.delete(key);
    }
  }

  protect(adjacency: Adjacency, repair: RepairConfig | undefined): void {
    const made = this.made.get(keyOf(adjacency));
    if (!made || made.repair === fingerprint(repair)) return;
    made.repair = fingerprint(repair);
    for (const sid of made.sids) this.router.apply({ kind: 'set-sid', sid: { ...sid, repair } });
  }

  private make(adjacency: Adjacency, isProtected: boolean): void {
    const { dev, via6: via = 0n } = adjacency;
    const { sids, locators } = this.router.config;
    const nodes = nodeSids(sids);
    const written = sids.filter(
      ({ behavior, nextHops }) =>
        behavior === 'End.X' && nextHops.some((hop) => hop.dev === dev && hop.via === via),
    );
    const fresh = (written.some(({ nextHops }) => nextHops.length === 1) ? [] : nodes).flatMap((node) => {
      const pool = poolOf(node, this.router.config.routing.blocks, locators);
      const sid = pool && this.allocate(pool, `${keyOf(adjacency)} ${node.sid}`);
      if (!pool || sid === undefined) return [];
      this.spare.delete(sid);
      const own: SidConfig = {
        ...node,
        sid,
        structure: pool.structure,
        behavior: 'End.X',
        nextHops: [{ via, dev, weight: 1 }],
      };
      this.router.apply({ kind: 'set-sid', sid: own });
      return [own];
    });
    // With the global CSID in front it gets an entry too, so that it takes one lookup and one hop (RFC 9800 §5.3).
    const combined = fresh.flatMap((own) => {
      const whole = withGlobalCsid(own, nodes);
      const flavor = csidFlavorOf(own.flavors);
      // Under NEXT-and-REPLACE that entry would take the rest of a group for CSIDs of twice the length.
      if (flavor === 'next-and-replace-csid') return [];
      return whole?.structure && whole !== own && !(flavor && structureFault(whole.structure, flavor))
        ? [whole]
        : [];
    });
    for (const sid of combined) this.router.apply({ kind: 'set-sid', sid });
    const describe = (own: SidConfig, flags: number) => {
      const whole = withGlobalCsid(own, nodes);
      const sid = whole && toAdvertisedSid(whole);
      return sid ? [{ ...sid, flags: flags | (own.nextHops.length > 1 ? SidFlag.Set : 0) }] : [];
    };
    this.made.set(keyOf(adjacency), {
      sids: [...fresh, ...combined],
      advertised: [
        ...inLocators(written, nodes).flatMap((own) => describe(own, SidFlag.Persistent)),
        ...fresh.flatMap((own) => describe(own, isProtected ? SidFlag.Backup : 0)),
      ],
    });
  }

  private allocate({ base, bits, first, last }: Pool, user: string): Address | undefined {
    const isFree = (sid: Address) =>
      this.spare.has(sid) || !this.router.engine.state.sids.has(prefixKey(hostPrefix(sid)));
    const own = this.former.get(user);
    if (own !== undefined && isFree(own)) return own;
    const kept = [...this.former.values()];
    for (let value = first; value <= last; value++) {
      const sid = base.address | placeBits(value, base.length, bits);
      if (!isFree(sid) || kept.includes(sid)) continue;
      this.former.set(user, sid);
      return sid;
    }
    const [oldest, sid] = [...this.former].find(([, other]) => isFree(other) && contains(base, other)) ?? [];
    if (oldest !== undefined && sid !== undefined) this.former.set(user, sid).delete(oldest);
    return sid;
  }
}
