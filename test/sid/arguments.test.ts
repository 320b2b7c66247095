// A SID's argument must reach its node, so compression may not drop it (RFC 9800 §6.2).
import { expect, test } from 'vitest';
import { compress } from '../../src/index.js';

test('a REPLACE-CSID SID with an argument stays whole, since a packed container holds only CSIDs', () => {
  const entriesOf = (last) =>
    compress(['2001:db8:b:1:1::', '2001:db8:b:2:1::', last], {
      flavor: 'replace-csid',
      structure: '48/16/16/48',
    }).entries;
  expect(entriesOf('2001:db8:b:3:1::')).toEqual(['2001:db8:b:1:1::', '::3:1:2:1']);
  expect(entriesOf('2001:db8:b:3:1:aa00::')).toEqual(['2001:db8:b:1:1::', '::2:1', '2001:db8:b:3:1:aa00::']);
});
