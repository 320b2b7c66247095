// The system's own ping and traceroute, from a trusted host to the SIDs of a lab.
import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { ping } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { sharedLab } from '../support/traffic.js';

const LAB = `
nodes:
  r1: router
  r2: router
  t: { kind: host, trusted: true }
  h1: { kind: host, vpn: red }
  h2: { kind: host, vpn: red }
links: [t-r1, h1-r1, r1-r2, r2-h2]
checks: [{ from: h1, ping: h2 }]
`;
const SIDS = ['fcbb:bb00:2::', 'fcbb:bb00:2:e000::'];

describeWith(['root', 'traceroute'], 'a uN and an advertised uDT46', () => {
  const lab = sharedLab(scratchFile('probes.yaml', LAB));

  test.each(SIDS)('ping reaches %s', async (sid) => {
    expect(await lab.must('t', ...ping(sid))).toContain(`from ${sid}`);
  });

  test.each(SIDS)('traceroute ends at %s without a complaint', async (sid) => {
    const text = await lab.must(
      't',
      'traceroute',
      '-6',
      '-n',
      '-q',
      '1',
      '-N',
      '1',
      '-m',
      '6',
      '-w',
      '20,0,0',
      sid,
    );
    const hops = text.trim().split('\n').slice(1);
    expect(hops.length).toBeLessThan(4);
    expect(hops.join()).not.toMatch(/[!*]/);
  });
});
