// COMBINE-k SIDs that begin with the same CSID share one FIB entry, and must still come and go one by one.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { srh } from '../../support/packets.js';
import { arriving, clockedRouter, lanFrame, testRouter, toward } from '../../support/replay.js';

const CSIDS = [3333, 4444, 5555];

const fileWith = (csids) =>
  testRouter({
    interfaces: Object.fromEntries(CSIDS.map((csid) => [`ac${csid}`, {}])),
    sids: csids.map((csid) => ({
      sid: `fc00:0:0:1111:2222:${csid}::`,
      behavior: 'End.DX2',
      dev: `ac${csid}`,
      flavors: ['replace-csid'],
      structure: '48/16/0/64',
      combine: 3,
    })),
  });

const packetFor = (csid) =>
  toward('fc00:0:0:1111::7', srh({ list: [`0:0:0:0:0:${csid}:2222:1111`] }), lanFrame(1, 2));

test.each(CSIDS)(
  'a reload removes the SID that ends in %i, and the others keep their interfaces',
  (removed) => {
    const { router, receive, show } = clockedRouter(fileWith(CSIDS));
    const exits = () =>
      receive(...CSIDS.map((csid) => arriving('west', packetFor(csid)))).map(({ iface }) => iface);
    const kept = CSIDS.filter((csid) => csid !== removed);

    router.reload(parseRouter(fileWith(kept)));
    expect(exits()).toEqual(kept.map((csid) => `ac${csid}`));
    expect(show('counters').drops).toEqual({ 'unallocated-sid': 1 });

    router.reload(parseRouter(fileWith(CSIDS)));
    expect(exits()).toEqual(CSIDS.map((csid) => `ac${csid}`));
  },
);
