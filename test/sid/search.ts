// A brute-force search for encodings. It knows nothing of how flavors pack: it tries each CSID in every
// place, and keeps what the reference model carries to the right SIDs.
import { csidAt, geometry, getBits, indexOf, onward, setBits, step } from '../support/model.js';
import { BOTH, NEXT, REPLACE, typed } from './world.js';

/** What follows an inserted list. */
const DESTINATION = 0x3fffn << 112n;

function isAt(sid, { da, header }) {
  if (sid.unknown) return da === sid.value;
  const length = sid.lbl + sid.lnfl;
  const behind = (i) => csidAt(header.list, header.left, indexOf(da, sid) - i, sid);
  return (
    getBits(da, 0, length) === getBits(sid.value, 0, length) &&
    sid.parts.every((part, i) => i === 0 || behind(i) === part)
  );
}

/** RFC 9800 §4.2.7. */
function fe2At(sid, { da, header }) {
  const index = sid.flavor === REPLACE ? indexOf(da, sid) : 0;
  return Number(
    index ? csidAt(header.list, header.left, index - 1, sid) & 0xffffn : getBits(da, sid.lbl + sid.lnfl, 16),
  );
}

/** Whether the entries lead through the first `count` SIDs, or without `count` through all and to a proper end. */
function leads({ entries, used }, { sids, fe2, open }, count = undefined) {
  const list = [...entries, ...(open ? [DESTINATION] : [])].reverse();
  const last = list.length - 1;
  let state = {
    da: entries[0],
    hopLimit: 64,
    header: { list, left: last, lastEntry: last, maxLastEntry: last },
  };
  for (const [i, sid] of sids.entries()) {
    if (!isAt(sid, state)) return false;
    // An index points into a packed container. Stray bits of a whole entry are none.
    if (sid.flavor === BOTH && used[last - state.header.left] && indexOf(state.da, sid) !== 0) return false;
    if (i + 1 === count) return true;
    const next = step(state, sid);
    if (i === sids.length - 1) {
      return open
        ? next.da === DESTINATION && next.left === 0
        : next === 'spent' && (!fe2 || fe2At(sid, state) === fe2);
    }
    if (typeof next === 'string') return false;
    state = { ...state, da: next.da, header: { ...state.header, left: next.left } };
  }
}

/**
 * RFC 9800 §6.2 and §6.4: a sequence has one CSID length, one place for its index and one flavor, but for a
 * last SID that reads no index. Other mixes can work by luck, where the index happens to be 0.
 */
function mayBePacked(sid, before) {
  if (!before || before.unknown || before.lnfl !== sid.lnfl) return false;
  // The index must be in the SID's argument, since the bits behind that are zero (RFC 8986 §3.1).
  const { at, width } = geometry(onward(before));
  if (at + width > sid.lbl + sid.lnfl + (sid.al ?? 128)) return false;
  const indexed = sid.combine || (sid.behavior === 'End.DT2M' && sid.flavor === REPLACE);
  if (sid.last ? !indexed : !sid.flavor) return true;
  if (sid.flavor === NEXT) return before.flavor === REPLACE;
  return sid.flavor === before.flavor && geometry(sid).at === geometry(onward(before)).at;
}

/** Every way to put these values into free slots. `used` has, for each entry that began whole, its bits in use. */
function* inSlots(plan, values, lnfl) {
  if (values.length === 0) return yield plan;
  const from = Math.max(plan.used.length, plan.entries.findLastIndex(Boolean) - 1);
  for (let entry = from; entry < plan.entries.length; entry++) {
    for (let bit = 0; bit < 128; bit += lnfl) {
      if (getBits(plan.entries[entry], bit, lnfl) !== 0n) continue;
      const entries = plan.entries.with(entry, setBits(plan.entries[entry], bit, lnfl, values[0]));
      yield* inSlots({ ...plan, entries }, values.slice(1), lnfl);
    }
  }
}

/** Every way to add one SID: as a whole entry, behind the CSIDs of such an entry, or packed. */
function* placings(plan, sid, before, list) {
  const { entries, used } = plan;
  const { lbl, lnfl, parts } = sid;
  const head = setBits(typed(sid, list), lbl + lnfl, (parts.length - 1) * lnfl, 0);
  const fe2 =
    sid.behavior === 'End.DT2M' ? [sid.flavor === REPLACE ? list.fe2 : getBits(head, lbl + lnfl, lnfl)] : [];
  for (let entry = entries.findLastIndex(Boolean) + 1; entry < (before ? entries.length : 1); entry++) {
    const grown = Object.assign([...used], { [entry]: sid.unknown ? 128 : lbl + lnfl });
    yield* inSlots({ entries: entries.with(entry, head), used: grown }, parts.slice(1), lnfl);
  }
  if (sid.unknown || !before) return;
  const size = lnfl + 16 * fe2.length;
  if (used.at(-1) + size <= 128 && !entries.slice(used.length).some(Boolean)) {
    const longer = setBits(entries[used.length - 1], used.at(-1), size, getBits(head, lbl, size));
    const grown = { entries: entries.with(used.length - 1, longer), used: used.with(-1, used.at(-1) + size) };
    yield* inSlots(grown, parts.slice(1), lnfl);
  }
  if (mayBePacked(sid, before)) yield* inSlots(plan, [...parts, ...fe2], lnfl);
}

function completes(plan, list, placed) {
  if (placed === list.sids.length) return leads(plan, list);
  for (const next of placings(plan, list.sids[placed], list.sids[placed - 1], list)) {
    if (leads(next, list, placed + 1) && completes(next, list, placed + 1)) return true;
  }
  return false;
}

/** The fewest entries that encode a list, if any do. No SID needs more than itself and one container. */
export function fewestEntries(list) {
  for (let count = 1; count <= 2 * list.sids.length; count++) {
    if (completes({ entries: Array(count).fill(0n), used: [] }, list, 0)) return count;
  }
  return undefined;
}
