// Random SR domains and segment lists. A SID is a shape as the model takes it, with its address in `value`.
import { container, geometry, setBits } from '../support/model.js';
import { addressText } from '../support/packets.js';

export const [NEXT, REPLACE, BOTH] = ['next-csid', 'replace-csid', 'next-and-replace-csid'];

/** The values of Arg.FE2 that lists use. Their last bits are set, so that an argument that is cut short shows. */
export const ESIS = [0x0001, 0xa5c3];

const BLOCK_LENGTHS = [16, 21, 32, 32, 37, 40, 48, 48, 56, 59];
const FLAVORS = [NEXT, REPLACE, BOTH, undefined];

/** Undefined fills the address. Otherwise the index follows the CSID, or a group of two. */
function argumentLength(random, flavor, { lnfl, tight, pairs }) {
  if (flavor === NEXT || tight === random.chance(0.1)) return undefined;
  return geometry({ lbl: 0, lnfl }).width + (flavor === BOTH && pairs ? lnfl : 0);
}

function sidsOf(random, home, blocks) {
  let count = 0;
  /** The first 7 bits tell the block's SIDs apart, whatever their lengths. */
  function make(flavor, behavior, fields = {}) {
    const { lnfl = home.lnfl, combine = 1 } = fields;
    const first = (BigInt(++count) << BigInt(lnfl - 7)) | random.bits(lnfl - 7);
    const rest = Array.from({ length: combine - 1 }, () => random.bits(lnfl));
    const parts = [first, ...rest].map((csid) => csid | 1n);
    const last = !behavior.startsWith('End.X');
    const pops = last ? [] : ['usd', ...['psp', 'usp'].filter(() => random.chance(0.3))];
    const shape = { lbl: home.lbl, lnfl, al: argumentLength(random, flavor, { ...home, lnfl }) };
    const flavors = [flavor, ...pops].filter(Boolean);
    return {
      ...shape,
      home,
      flavor,
      flavors,
      behavior,
      last,
      parts,
      value: container(home.block, shape, parts),
      ...fields,
    };
  }
  const combine = () => ({ combine: home.lnfl === 16 ? random.between(2, 4) : 2 });
  const swap = () => ({ swap: random.pick(blocks) });
  return [
    ...FLAVORS.flatMap((flavor) => [
      ...[1, 2, 3, 4].map(() => make(flavor, 'End.X')),
      make(flavor, 'End.X', { lnfl: flavor === NEXT ? random.pick([8, 12, 20, 24, 48]) : 48 - home.lnfl }),
      ...(flavor ? [make(flavor, 'End.XLBS', swap())] : []),
      make(flavor, 'End.DX6'),
      make(flavor, 'End.DX2'),
      make(flavor, 'End.DT2M', { al: undefined }),
    ]),
    make(REPLACE, 'End.X', combine()),
    make(REPLACE, 'End.XLBS', { ...combine(), ...swap() }),
    make(REPLACE, 'End.DX2', combine()),
    make(NEXT, 'End.X', { lnfl: 32, pair: true }),
    make(NEXT, 'End.X', { unknown: true }),
    make(undefined, 'End.X', { unknown: true }),
  ];
}

export function randomDomain(random) {
  const blocks = [0, 1, 2].map((i) => {
    const lbl = random.pick(BLOCK_LENGTHS);
    const block = container(setBits(random.bits(128), 0, 16, 0xfc00 + i), { lbl }, []);
    return { block, lbl, lnfl: random.pick([16, 32]), tight: random.chance(0.4), pairs: random.chance(0.5) };
  });
  return blocks.flatMap((home) => sidsOf(random, home, blocks));
}

/** A path that tends to stay with its block and its flavor, as real ones do. `fe2` is for a final End.DT2M. */
export function randomList(random, domain, length) {
  const mode = random.pick(['encap', 'encap', 'l2encap', 'inline']);
  const endings = { encap: ['End.X', 'End.DX6'], l2encap: ['End.DX2', 'End.DT2M'], inline: ['End.X'] }[mode];
  const loyalty = random.pick([0.5, 0.9, 0.98]);
  const sids = [];
  for (let before = random.pick(domain); sids.length < length; before = sids.at(-1)) {
    const [sameBlock, sameFlavor] = [random.chance(loyalty + 0.1), random.chance(loyalty)];
    const choices = domain.filter(
      (sid) =>
        (sids.length < length - 1 ? !sid.last : endings.includes(sid.behavior)) &&
        (!sameBlock || sid.home === (before.swap ?? before.home)) &&
        (!sameFlavor || (sid.flavor === before.flavor && sid.lnfl === sid.home.lnfl)),
    );
    sids.push(random.pick(choices));
  }
  const fe2 = sids.at(-1).behavior === 'End.DT2M' ? random.pick(ESIS) : undefined;
  return { sids, fe2, open: mode === 'inline', mode: random.chance(0.5) ? `${mode}.red` : mode };
}

/** The address that a list names for one of its SIDs. */
export const typed = (sid, { fe2 }) =>
  sid.behavior === 'End.DT2M' ? setBits(sid.value, sid.lbl + sid.lnfl, 16, fe2) : sid.value;

/** What a router file says of a SID. A `pair` is written as two combined CSIDs of 16 bits. */
export function keysOf({ value, behavior, flavors, lbl, lnfl, al, swap, combine, pair }) {
  const node = pair ? 16 : lnfl;
  return {
    sid: addressText(value),
    behavior,
    flavors,
    structure: `${lbl}/${node}/0/${al ?? 128 - lbl - node}`,
    block: swap && `${addressText(swap.block)}/${swap.lbl}`,
    combine: pair ? 2 : combine,
  };
}
