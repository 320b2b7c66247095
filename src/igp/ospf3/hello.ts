// The checks that a hello must pass (RFC 2328 §10.5), and the election of a LAN's DR and BDR (§9.4).
import type { Interface } from './interface.js';
import { formatId } from './wire/ids.js';
import { Option, type Hello, type Packet } from './wire/packet.js';

const differs = (what: string, theirs: string | number, ours: string | number) =>
  theirs === ours ? undefined : `${what}: the neighbor's is ${theirs}, and ours ${ours}`;

const areaKind = (options: number) =>
  options & Option.Nssa ? 'NSSA' : options & Option.External ? 'normal' : 'stub';

function helloFault(hello: Hello, { settings, isLan, options, family }: Interface): string | undefined {
  if (!isLan && hello.dr !== 0) return differs('network', 'broadcast', settings.network);
  // RFC 5838 §2.4
  if (family.version === 4 && !(hello.options & Option.AddressFamilies))
    return 'address family: the neighbor uses this instance id for IPv6';
  return (
    differs('hello interval', `${hello.helloInterval} s`, `${settings.helloInterval} s`) ??
    differs('dead interval', `${hello.deadInterval} s`, `${settings.deadInterval} s`) ??
    differs('area type', areaKind(hello.options), areaKind(options))
  );
}

/** Why the packet's sender cannot be our neighbor, if it cannot. */
export function mismatch({ router, area, message }: Packet, iface: Interface): string | undefined {
  if (router === 0) return 'router id: the neighbor has none';
  if (router === iface.family.ospf.settings.routerId)
    return 'router id: the neighbor has the same router id as this router';
  return (
    differs('area', formatId(area), formatId(iface.area.id)) ??
    (message.kind === 'hello' ? helloFault(message, iface) : undefined)
  );
}

export function instanceMismatch({ instance }: Packet, { family }: Interface): string | undefined {
  return differs('instance id', instance, family.instanceId);
}

export type Elected = Pick<Hello, 'dr' | 'bdr'>;
/** A router, with whom it takes for DR and BDR. */
export type Candidate = Elected & { readonly id: number; readonly priority: number };

function electOnce(routers: readonly Candidate[]): Elected {
  const ranked = routers
    .filter(({ priority }) => priority > 0)
    .sort((a, b) => b.priority - a.priority || b.id - a.id);
  const others = ranked.filter(({ id, dr }) => dr !== id);
  const bdr = (others.find((own) => own.bdr === own.id) ?? others.at(0))?.id ?? 0;
  return { dr: ranked.find(({ id, dr }) => dr === id)?.id ?? bdr, bdr };
}

/** Whoever holds a post keeps it. If ours changes, a second round sees to it that we do not hold both. */
export function elect(self: Candidate, neighbors: readonly Candidate[]): Elected {
  const first = electOnce([self, ...neighbors]);
  const changed = (['dr', 'bdr'] as const).some(
    (post) => (first[post] === self.id) !== (self[post] === self.id),
  );
  return changed ? electOnce([{ ...self, ...first }, ...neighbors]) : first;
}
