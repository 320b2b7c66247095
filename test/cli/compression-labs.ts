// The labs that compare the schemes, with the bytes of encapsulation that their first check must show.
import { expect } from 'vitest';
import { draftBytes } from '../tools/table-1.js';

const METRO = {
  ...draftBytes(3, 3),
  // An entry for each domain, and an empty container to leave each of the first two.
  'next-and-replace': 40 + 8 + 4 * 16,
  // Nine entries of three bytes, padded.
  'c-srh': 40 + 8 + 32,
  'three-igps': draftBytes(3, 3)['next-csid'],
};

const times = (count, bytes) => Array(count).fill(bytes);

/** A lab, its scheme, and the bytes on each link between two routers. */
export const COMPRESSION_LABS = [
  ...Object.entries(METRO).map(([scheme, bytes]) => ['metro-core-metro', scheme, times(12, bytes)]),
  // draft-li-spring-compressed-srv6-np-02 §7.2: 22 bytes and padding, against 120. Then n7 pops the header.
  ['c-srh-vpn', 'c-srh', [...times(6, 40 + 24), 40]],
  ['c-srh-vpn', 'srh', [...times(6, 40 + 120), 40]],
  ['binding-sids', undefined, [96, ...times(5, 96 + 64), 96, ...times(5, 96 + 64)]],
  ['block-swap', undefined, times(5, 40)],
  ['mixed-flavors', undefined, times(7, 40 + 8 + 3 * 16)],
  ['next-and-replace', undefined, times(9, 40 + 8 + 16)],
  // The frame keeps its Ethernet header.
  ['l2vpn', undefined, times(2, 40 + 14)],
].map(([lab, scheme, sizes]) => ({
  title: scheme ? `${lab} with ${scheme}` : lab,
  lab,
  scheme,
  sizes,
  args: ['lab', 'run', lab, ...(scheme ? ['--scheme', scheme] : [])],
}));

export function expectSizes({ checks }, sizes) {
  expect(checks.flatMap(({ failures }) => failures)).toEqual([]);
  const requests = checks[0].journey.filter(({ packet }) => packet === 'echo-request');
  expect(requests.map(({ overhead }) => overhead)).toEqual([0, ...sizes, 0]);
}
