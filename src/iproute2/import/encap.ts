// What follows `encap` in a route, as it is typed or as it is listed.
import { OTHER_NAMES, POP_FLAVORS, type Behavior, type Flavor } from '../../sid/behaviors.js';
import { POLICY_MODES, type PolicyMode } from '../../sid/headers.js';
import { parseAddress, type Address } from '../../wire/address.js';
import { LINUX_BEHAVIORS } from '../kernel-limits.js';
import { Words } from './words.js';

export interface Srh {
  readonly segments: readonly Address[];
  readonly hmac?: number;
}

export interface Seg6 extends Srh {
  readonly type: 'seg6';
  readonly mode: PolicyMode;
  readonly source?: Address;
}

export interface Seg6Local {
  readonly type: 'seg6local';
  readonly behavior: Behavior;
  readonly flavors: Flavor[];
  block: number;
  csid: number;
  nextHop?: Address;
  oif?: string;
  table?: string;
  srh?: Srh;
}

const LINUX_FLAVORS = [...POP_FLAVORS, 'next-csid'] as const;

/** Typed as `segs a,b`, and listed as `segs 2 [ a b ]`, with the key in bare hexadecimal. */
function readSrh(words: Words, inserted: boolean): Srh {
  if (!words.accept('segs')) throw new RangeError('"segs" and the segments are missing');
  const counted = /^\d+$/.test(words.peek()) && words.take() !== '';
  const segments: Address[] = [];
  if (words.accept('[')) {
    while (!words.accept(']')) segments.push(parseAddress(words.take('"]"')));
    // The listing shows the place that is kept for the packet's own destination.
    if (inserted && segments.at(-1) === 0n) segments.pop();
  } else {
    let list = words.take('the list of segments');
    while (list.endsWith(',') && words.peek().includes(':')) list += words.take();
    segments.push(...list.split(',').filter(Boolean).map(parseAddress));
  }
  if (!words.accept('hmac')) return { segments };
  return { segments, hmac: counted ? words.hexadecimal() : words.number() };
}

function readSeg6(words: Words): Seg6 {
  const mode = words.accept('mode') ? words.choice('mode', POLICY_MODES) : 'encap';
  const tunsrc = () => (words.accept('tunsrc') ? words.address() : undefined);
  const [before, srh, after] = [tunsrc(), readSrh(words, mode === 'inline'), tunsrc()];
  return { type: 'seg6', mode, ...srh, source: before ?? after };
}

function readFlavors(words: Words): Flavor[] {
  const names = words.take('a flavor').split(',');
  while (LINUX_FLAVORS.some((flavor) => flavor === words.peek())) names.push(words.take());
  return names.map((name) => new Words([name]).choice('flavor', LINUX_FLAVORS));
}

/** With a zero next hop, End.DX4 and End.DX6 look up the inner destination (net/ipv6/seg6_local.c). */
function withoutZeroNextHop(sid: Seg6Local): Seg6Local {
  const behavior =
    sid.behavior === 'End.DX4' ? 'End.DT4' : sid.behavior === 'End.DX6' ? 'End.DT6' : undefined;
  if (!behavior || sid.nextHop !== parseAddress(behavior === 'End.DT4' ? '0.0.0.0' : '::')) return sid;
  return { ...sid, behavior, nextHop: undefined, table: 'main' };
}

function readSeg6Local(words: Words): Seg6Local {
  words.accept('count');
  if (!words.accept('action')) throw new RangeError('seg6local needs "action", as in "action End"');
  const action = words.choice('action', [...LINUX_BEHAVIORS, 'End.B6']);
  const behavior = action === 'End.B6' ? OTHER_NAMES[action] : action;
  // The kernel's default lengths.
  const sid: Seg6Local = { type: 'seg6local', behavior, flavors: [], block: 32, csid: 16 };
  const takesTable = /^End\.D?T/.test(action);
  for (;;) {
    if (words.accept('nh4', 'nh6')) sid.nextHop = words.address();
    else if (words.accept('oif')) sid.oif = words.take('a device');
    else if (takesTable && sid.table === undefined && words.accept('table', 'vrftable'))
      sid.table = words.take('a table');
    else if (words.accept('srh') || words.peek() === 'segs') sid.srh = readSrh(words, action === 'End.B6');
    else if (words.accept('flavors')) sid.flavors.push(...readFlavors(words));
    else if (words.accept('lblen')) sid.block = words.number();
    else if (words.accept('nflen')) sid.csid = words.number();
    else if (words.accept('packets', 'bytes', 'errors')) words.take();
    else if (!words.accept('count', 'stats64')) return withoutZeroNextHop(sid);
  }
}

export function readEncap(words: Words): Seg6 | Seg6Local {
  const type = words.take('seg6 or seg6local');
  if (type === 'seg6') return readSeg6(words);
  if (type === 'seg6local') return readSeg6Local(words);
  throw new RangeError(`srv6d has "encap seg6" and "encap seg6local", but no "encap ${type}"`);
}
