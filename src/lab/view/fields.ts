// An address cut into the fields that its flavor gives it.
import { csidFlavorOf } from '../../sid/behaviors.js';
import type { Visit } from '../../sid/expand.js';
import { groupEnd } from '../../sid/flavors/next-and-replace.js';
import { Layout } from '../../sid/layout.js';
import { bitsOf, csidLength, csidOf } from '../../sid/structure.js';
import { formatAddress, type Address } from '../../wire/address.js';
import type { Field } from './model.js';

export interface NamedVisit extends Visit {
  readonly label?: string;
  /** A local CSID behind its router's own. Uncompressed, the two are one SID. */
  readonly joined: boolean;
}

/** With all its digits, so that fields of one length look alike. Where there are no bits, there is no field. */
export function bitField(
  address: Address,
  from: number,
  to: number,
  role: Field['role'],
  label?: string,
): Field[] {
  const bits = to - from;
  if (bits <= 0) return [];
  const digits = [
    ...bitsOf(address, from, bits)
      .toString(16)
      .padStart(Math.ceil(bits / 4), '0'),
  ];
  // The colons are where the address has them.
  const text = digits.map((digit, i) => (i > 0 && (from + 4 * i) % 16 === 0 ? `:${digit}` : digit)).join('');
  return [{ role, bits, text: role === 'empty' ? '0' : text, label }];
}

function rest(address: Address, from: number, to: number): Field[] {
  const isZero = to <= from || bitsOf(address, from, to - from) === 0n;
  return isZero ? bitField(address, from, to, 'empty') : bitField(address, from, to, 'argument', 'argument');
}

export function wholeAddressField(address: Address, role: Field['role'], label?: string): Field[] {
  return [{ role, bits: 128, text: formatAddress(address), label }];
}

/** The CSIDs that are shifted through the address up to bit `end`. They may differ in length. */
function shifted(address: Address, visits: readonly NamedVisit[], layout: Layout, end: number): Field[] {
  const fields: Field[] = [];
  let at = layout.block;
  for (let i = 0; at < end && bitsOf(address, at, end - at) !== 0n; i++) {
    const { structure, label } = visits.at(i) ?? {};
    const to = Math.min(at + ((structure && csidLength(structure)) || layout.csid), end);
    fields.push(...bitField(address, at, to, i === 0 ? 'active' : 'ahead', label));
    at = to;
  }
  return fields;
}

/** `visits` begin with the one that has this address as its destination. */
export function addressFields(address: Address, visits: readonly NamedVisit[]): Field[] {
  const [{ structure, flavors, behavior, label }] = visits;
  if (!structure) return wholeAddressField(address, behavior ? 'active' : 'plain', label);
  const layout = new Layout(structure);
  const flavor = csidFlavorOf(flavors);
  const limit =
    flavor === 'next-csid' ? 128 : flavor === 'next-and-replace-csid' ? groupEnd(layout) : layout.argument;
  const head = [
    ...bitField(address, 0, layout.block, 'block', 'block'),
    ...shifted(address, visits, layout, limit),
  ];
  const end = head.reduce((sum, { bits }) => sum + bits, 0);
  if (!flavor || flavor === 'next-csid') return [...head, ...rest(address, end, 128)];
  const { index, indexLength: bits } = layout;
  return [
    ...head,
    ...rest(address, end, index),
    { role: 'index', bits, text: String(bitsOf(address, index, bits)), label: 'index' },
    ...rest(address, index + bits, 128),
  ];
}

/** A packed container (RFC 9800 §4.2), position 0 first. `visits` are those that it may lead to. */
export function packedFields(entry: Address, bits: number, visits: readonly NamedVisit[]): Field[] {
  return Array.from({ length: Math.floor(128 / bits) }, (_, position) => {
    const from = position * bits;
    const csid = bitsOf(entry, from, bits);
    const visit = visits.find(({ sid, structure }) => structure && csidOf(sid, structure) === csid);
    return bitField(entry, from, from + bits, csid === 0n ? 'empty' : 'ahead', visit?.label);
  }).flat();
}
