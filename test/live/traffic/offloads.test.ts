// "Ping works but TCP does not": hosts leave checksums and segmentation to a network card that is not there.
import { describe, expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { filler } from '../../support/packets.js';
import { H2, lineLab, sharedLab, VERSIONS } from '../../support/traffic.js';

const SUPER_FRAME = 'greater 1600';
const dataOf = (datagrams) => datagrams.map(({ data }) => data);

describeWith(['root', 'python3', 'tcpdump', 'ethtool'], 'hosts with their default offloads', () => {
  describe.each(['tap', 'veth'])('on %s', (link) => {
    const lab = sharedLab(lineLab(), link);

    test('have them switched on', async () => {
      const features = await lab.must('h1', 'ethtool', '-k', 'r1');
      expect(features).toContain('tx-checksumming: on');
      expect(features).toContain('tcp-segmentation-offload: on');
    });

    test.each(VERSIONS)('send TCP super-frames over IPv%i through a policy', async (version) => {
      await lab.watch('h1', 'r1', SUPER_FRAME, 1, () => lab.transfer('h1', 'h2', H2[version], 3_000_000));
      const [policy] = await lab.box.show('policies', 'r1');
      expect(policy.bytes).toBeGreaterThan(3_000_000);
    });

    test.each(VERSIONS)('send UDP of even and odd lengths over IPv%i', async (version) => {
      const sent = [0, 1, 2, 333, 1200].map((length) => ({ data: filler(length).toString('hex') }));
      expect(dataOf(await lab.datagrams('h1', 'h2', H2[version], sent))).toEqual(dataOf(sent));
    });

    test.each(VERSIONS)(
      'send UDP super-frames over IPv%i, which arrive as their datagrams',
      async (version) => {
        const [data, segment, count] = [filler(40_500), 1001, 41];
        const pieces = Array.from({ length: count }, (_, i) =>
          data.toString('hex', i * segment, (i + 1) * segment),
        );
        await lab.watch('h1', 'r1', SUPER_FRAME, 1, async () => {
          const sent = [{ data: data.toString('hex'), segment }];
          expect(dataOf(await lab.datagrams('h1', 'h2', H2[version], sent, count))).toEqual(pieces);
        });
      },
    );

    test('have had no frame cut short or spoilt', async () => {
      const drops = (await lab.box.show('drops', 'r1')).map(({ reason }) => reason);
      for (const reason of ['truncated', 'malformed', 'bad-checksum']) expect(drops).not.toContain(reason);
      // TCP would hide a wrong checksum by sending the segment again.
      const counters = JSON.parse(await lab.must('h2', 'nstat', '-azsj')).kernel;
      expect(counters).toMatchObject({ TcpInCsumErrors: 0, UdpInCsumErrors: 0, Udp6InCsumErrors: 0 });
    });
  });
});
