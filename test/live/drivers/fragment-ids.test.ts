import { expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { NEEDS, plain, running, times } from './rig.js';

const FLOWS = 64;
const [ETHERNET, IPV6] = [14, 40];

describeWith(NEEDS, 'workers that fragment the packets of one tunnel', () => {
  test('use each Identification once (RFC 8200 §4.5)', async () => {
    const rig = await running(
      { driver: 'packet', workers: 3 },
      {
        policies: { wire: { mode: 'l2encap.red', segments: ['fc00:0:b::d2'] } },
        rules: [{ dev: 'west', protocol: 'udp', policy: 'wire' }],
      },
    );
    const fullSize = times(FLOWS, (flow) => plain(flow, { flow, size: 1500 }));
    const firstFragments = 'ip6[6] = 44 and ip6[42:2] = 1';
    const seen = await rig.watch(
      'east',
      'r',
      firstFragments,
      FLOWS,
      () => rig.flood(fullSize, FLOWS).finished,
    );
    expect(new Set(seen.map((frame) => frame.readUInt32BE(ETHERNET + IPV6 + 4))).size).toBe(FLOWS);
  });
});
