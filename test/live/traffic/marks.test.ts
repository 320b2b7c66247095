// ECN and DSCP across a tunnel (RFC 6040).
import { expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { build, ethernet, ip, ipv6, udp } from '../../support/packets.js';
import { H1, H2, lineLab, PEER_PORT, sharedLab, VERSIONS } from '../../support/traffic.js';

const [NOT_ECT, ECT1, ECT0, CE] = [0, 1, 2, 3];
const [AF11, EF] = [10 << 2, 46 << 2];
const DROP = undefined;

/** RFC 6040 figure 4: for each inner codepoint, what leaves under an outer Not-ECT, ECT(0), ECT(1) and CE. */
const OUTER = [NOT_ECT, ECT0, ECT1, CE];
const EGRESS = [
  [NOT_ECT, [NOT_ECT, NOT_ECT, NOT_ECT, DROP]],
  [ECT0, [ECT0, ECT0, ECT1, CE]],
  [ECT1, [ECT1, ECT1, ECT1, CE]],
  [CE, [CE, CE, CE, CE]],
];

describeWith(['root', 'python3', 'tcpdump'], 'a tunnel', () => {
  const lab = sharedLab(lineLab());

  test.each(VERSIONS)('shows the DSCP and ECN of IPv%i outside, and delivers them', async (version) => {
    const classes = [0, EF | NOT_ECT, EF | ECT0, AF11 | ECT1, AF11 | CE];
    const sent = classes.map((trafficClass) => ({ data: '00', trafficClass }));
    const frames = await lab.watch('r2', 'r3', 'ip6 dst net fcbb:bb00::/32', sent.length, async () => {
      expect(await lab.datagrams('h1', 'h2', H2[version], sent)).toEqual(sent);
    });
    expect(frames.map((frame) => (frame.readUInt16BE(14) >> 4) & 0xff)).toEqual(classes);
  });

  test.each(VERSIONS)('hands marks that it got on the way to the IPv%i inside', async (version) => {
    const cases = EGRESS.flatMap(([inner, row]) => row.map((out, i) => ({ inner, outer: OUTER[i], out })));
    const { mac } = (await lab.box.show('interfaces', 'r1')).find(({ name }) => name === 'h1');
    const frames = cases.map(({ inner, outer }, i) =>
      build(
        ethernet({ src: '02:00:00:00:00:99', dst: mac }),
        ipv6({ src: H1[6], dst: 'fcbb:bb00:3::', trafficClass: AF11 | outer }),
        ip({ src: H1[version], dst: H2[version], trafficClass: EF | inner }),
        udp({ dst: PEER_PORT }),
        Buffer.of(i),
      ).toString('hex'),
    );
    const expected = cases.flatMap(({ out }, i) =>
      out === DROP ? [] : [{ data: Buffer.of(i).toString('hex'), trafficClass: EF | out }],
    );
    const inject = () => lab.peer('h1', 'inject', 'r1', ...frames);
    expect(await lab.receive('h2', ['udp_receive', H2[version], expected.length], inject)).toEqual(expected);
  });
});
