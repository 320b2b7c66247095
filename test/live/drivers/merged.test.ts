// With rx-gro-list a device merges packets as LRO does, and leaves their checksums as they came.
import { describe, expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { filler } from '../../support/packets.js';
import { HOSTS, needsOf, sharedRig } from './rig.js';

const SENDERS = {
  finished: ['tx', 'off'],
  unfinished: ['tx', 'on', 'tso', 'off', 'tx-udp-segmentation', 'off'],
};

// The kernel merges nothing on a device that has XDP.
describe.each(['packet', 'pcap'])('the %s driver', (driver) => {
  describeWith([...needsOf(driver), 'ethtool'], 'on a device that merges packets', () => {
    const rig = sharedRig({ driver });
    const cases = Object.keys(SENDERS).flatMap((kind) => HOSTS.east.map((address) => [kind, address]));

    async function whileMerging(kind, address, action) {
      await rig.must('r', 'ethtool', '-K', 'west', 'gro', 'on', 'rx-gro-list', 'on');
      await rig.must('west', 'ethtool', '-K', 'r', ...SENDERS[kind]);
      await rig.reaches('west', address);
      await rig.watch('r', 'west', 'greater 2000', 1, action);
      expect(await rig.kernelCounters('east')).toMatchObject({
        TcpInCsumErrors: 0,
        UdpInCsumErrors: 0,
        Udp6InCsumErrors: 0,
      });
      expect((await rig.show('counters')).drops['too-big']).toBeUndefined();
    }

    test.each(cases)('cuts TCP with %s checksums to %s', (kind, address) =>
      whileMerging(kind, address, () => rig.transfer('west', 'east', address, 1_000_000)),
    );

    // libpcap does not say where to cut.
    test.skipIf(driver === 'pcap').each(cases)('cuts UDP with %s checksums to %s', (kind, address) =>
      whileMerging(kind, address, async () => {
        const data = filler(10_500).toString('hex');
        const expected = data.match(/.{1,2000}/g).map((piece) => ({ data: piece }));
        const sent = [{ data, segment: 1000 }];
        expect(await rig.datagrams('west', 'east', address, sent, expected.length)).toMatchObject(expected);
      }),
    );
  });
});
