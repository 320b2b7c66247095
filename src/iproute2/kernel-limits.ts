// The router file features that Linux 6.12 does not support, each with the reason.
import type { PolicySettings } from '../dataplane/headend/policy.js';
import { BEHAVIORS, csidFlavorOf, type Behavior, type Flavor } from '../sid/behaviors.js';
import type { Segment } from '../sid/catalog.js';
import { csidLength } from '../sid/structure.js';
import type { HmacKey } from '../wire/srh-tlv.js';

export const LINUX_BEHAVIORS: readonly Behavior[] = [
  'End',
  'End.X',
  'End.T',
  'End.DX2',
  'End.DX4',
  'End.DX6',
  'End.DT4',
  'End.DT6',
  'End.DT46',
  'End.B6.Encaps',
];

const MAX_SECRET = 64;

const BEHAVIOR_FAULTS: Partial<Record<Behavior, string>> = {
  'End.B6.Encaps.Red': 'Linux has no End.B6.Encaps.Red; use End.B6.Encaps, with "mode: encap"',
  'End.B6.Insert': 'End.B6 in Linux does not move on to the next segment; use End.B6.Encaps',
};

function flavorFault(behavior: Behavior, flavors: readonly Flavor[]): string | undefined {
  // A SID that ends the path never reads its argument, so its CSID flavor needs nothing of the kernel.
  if (BEHAVIORS[behavior].decapsulates) return undefined;
  const csid = csidFlavorOf(flavors);
  if (csid && csid !== 'next-csid') return `Linux has no ${csid} flavor; use next-csid, or none`;
  if (flavors.includes('usd')) return 'Linux has no usd flavor; end the path with End.DT46';
  if (flavors.includes('usp')) return 'Linux has no usp flavor';
  if (csid && behavior !== 'End' && behavior !== 'End.X') return 'Linux has next-csid only on End and End.X';
  if (!flavors.includes('psp')) return undefined;
  if (behavior !== 'End') return 'Linux has psp only on End';
  return csid && 'Linux ignores psp beside next-csid';
}

export function sidFault(sid: Segment & { behavior: Behavior }): string | undefined {
  const { behavior, flavors, structure } = sid;
  if (!LINUX_BEHAVIORS.includes(behavior)) return BEHAVIOR_FAULTS[behavior] ?? `Linux has no ${behavior}`;
  if (sid.combine) return 'Linux has no COMBINE-k';
  const shifts = flavors.includes('next-csid') && !BEHAVIORS[behavior].decapsulates;
  if (shifts && structure && (structure.block % 8 !== 0 || csidLength(structure) % 8 !== 0))
    return 'in Linux, the block and the CSID are whole bytes';
  return flavorFault(behavior, flavors);
}

/**
 * The flavors that a lab gives a Linux node's SID: those of the plan that Linux has. What the node asks for
 * itself stays, and so does a CSID flavor of End, which shapes every path: those are refused aloud.
 */
export function linuxFlavors(behavior: Behavior, planned: Flavor[], asked: readonly Flavor[] = []): Flavor[] {
  return planned.reduce<Flavor[]>((kept, flavor) => {
    const insisted = behavior === 'End' && (asked.includes(flavor) || flavor === csidFlavorOf(planned));
    return insisted || !flavorFault(behavior, [...kept, flavor]) ? [...kept, flavor] : kept;
  }, []);
}

export function keyFault({ id, form, secret }: HmacKey): string | undefined {
  if (form !== 'linux')
    return 'Linux computes the HMAC over different bytes than RFC 8754 specifies; give the key "form: linux"';
  if (id === 0) return 'Linux has no key 0';
  if (secret.length === 0 || secret.length > MAX_SECRET || secret.some((byte) => byte < 0x20))
    return `iproute2 takes a secret of 1 to ${MAX_SECRET} bytes, without control characters`;
  return undefined;
}

export function policyFault(policy: PolicySettings): string | undefined {
  const { header = 'srh', mode, tag, oam, tlvs = [], hmac } = policy;
  if (policy.candidates.length === 0) return 'its path comes from a routing protocol';
  if (header !== 'srh') return `Linux has no ${header} header`;
  if (mode === 'inline.red') return 'Linux has no inline.red mode; use inline';
  if (tag || oam || tlvs.length > 0) return "iproute2 cannot set an SRH's tag, O-flag or TLVs";
  return hmac && keyFault(hmac);
}
