// Packets around the size that a tunnel has room for (RFC 2473 §7, §8; RFC 9800 §9.4).
import { describe, expect, test } from 'vitest';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { H2, lineLab, Network, OVERHEAD, sharedLab, VERSIONS } from '../../support/traffic.js';

const SMALL = 1400;
const PLACES = { 'at the headend': 'r1-r2', 'in mid-path': 'r2-r3' };

/** The data that makes an echo request of this length. */
const dataFor = (version, length) => length - (version === 6 ? 40 : 20) - 8;

/** The first packet that is too big comes before any router or host knows of the limit. */
async function sweep(lab, version, room) {
  for (const excess of [-8, -1, 0, 1, 2, 8, OVERHEAD, 0]) {
    const output = await lab.ping('h1', H2[version], '-M', 'do', '-s', dataFor(version, room + excess));
    const error = version === 6 ? `Packet too big: mtu=${room}\n` : `Frag needed and DF set (mtu = ${room})`;
    expect(output).toContain(excess > 0 ? error : `bytes from ${H2[version]}:`);
  }
}

describeWith(['root', 'python3'], 'a small link', () => {
  describe.each(Object.keys(PLACES))('%s', (place) => {
    const freshLab = () => new Network(sandbox()).up(lineLab({ mtus: { [PLACES[place]]: SMALL } }));

    test.each(VERSIONS)(
      'passes IPv%i up to its MTU less the overhead, and reports that beyond',
      async (version) => sweep(await freshLab(), version, SMALL - OVERHEAD),
    );

    test('gets IPv4 without DF in fragments, and TCP that has found its MTU', async () => {
      const lab = await freshLab();
      for (const length of [SMALL - OVERHEAD + 1, 1500, 5000]) {
        const output = await lab.ping('h1', H2[4], '-M', 'dont', '-s', dataFor(4, length));
        expect(output).toContain(`${length - 20} bytes from ${H2[4]}:`);
      }
      const { kernel } = JSON.parse(await lab.must('h2', 'nstat', '-azsj'));
      expect(kernel.IpReasmOKs).toBeGreaterThanOrEqual(3);
      for (const version of VERSIONS) await lab.transfer('h1', 'h2', H2[version], 1_000_000);
    });
  });
});

describeWith(['root', 'python3'], 'jumbo frames', () => {
  describe.each(['tap', 'veth'])('on %s', (link) => {
    const lab = sharedLab(lineLab({ mtu: 9000 }), link);

    test.each(VERSIONS)('carry IPv%i up to 9000 bytes less the overhead, and TCP', async (version) => {
      await sweep(lab, version, 9000 - OVERHEAD);
      await lab.transfer('h1', 'h2', H2[version], 3_000_000);
    });
  });
});
