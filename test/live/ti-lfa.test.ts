// A protected link is cut under traffic. How long the gap is, the benchmark `repair` says.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { PROTOCOLS } from '../igp/protocols.js';
import { ROOT, scratchFile, scratchPath } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { address } from '../support/packets.js';
import { decodePcap } from '../support/pcap.js';
import { Network } from '../support/traffic.js';

const STREAM = [process.execPath, join(ROOT, 'scripts/benchmarks/stream.js')];
const H2 = '2001:db8:a:102::';
/** In milliseconds, and so in packets: without a repair, this many would be lost. */
const SPF_WAIT = 1500;

describeWith(['root', 'tcpdump'], 'cutting a protected link', () => {
  const cases = PROTOCOLS.flatMap(({ igp }) => ['tap', 'veth'].map((link) => ({ igp, link })));

  test.each(cases)(
    '$igp on $link: the repair list carries the traffic until SPF has run',
    async ({ igp, link }) => {
      const shipped = parse(readFileSync(join(ROOT, 'netns/ti-lfa.yaml'), 'utf8'));
      const keys = { 'ti-lfa': 'link', spf: { initial: SPF_WAIT, max: SPF_WAIT } };
      const box = sandbox();
      const lab = await new Network(box).up(
        scratchFile('lab.json', JSON.stringify({ ...shipped, igp, [igp]: keys })),
        link,
      );
      const route = async () =>
        (await box.show(`${igp} routes`, 'r1')).find(({ prefix }) => prefix === `${H2}/128`);
      const isUp = async (router, dev) =>
        (await box.show('interfaces', router)).find(({ name }) => name === dev).up;
      const list = address(/segments (\S+)$/.exec((await route()).repair)[1]);

      const file = scratchPath('detour.pcap');
      const tcpdump = lab.start(
        'r4',
        'tcpdump',
        '-i',
        'r1',
        '-Z',
        'root',
        '-U',
        '-w',
        file,
        'ip6 proto 17 or ip6 proto 41',
      );
      await expect.poll(() => tcpdump.output.stderr).toContain('listening on');
      const receiver = lab.start('h2', ...STREAM, 'receive', H2);
      const sender = lab.start('h1', ...STREAM, 'send', H2);
      const progress = () => JSON.parse(receiver.output.stdout.split('\n').at(-2) ?? '{ "received": 0 }');
      await expect.poll(() => progress().received).toBeGreaterThan(0);

      await box.json('lab', 'link', 'r1-r2', 'down');
      expect([await isUp('r1', 'r2'), await isUp('r2', 'r1')]).toEqual([false, false]);
      await expect.poll(async () => (await route()).nexthops.join()).toContain('dev r4');
      const { received } = progress();
      await expect.poll(() => progress().received).toBeGreaterThan(received + 1500);
      for (const { child } of [sender, tcpdump]) child.kill();
      await tcpdump.finished;

      const kindOf = (dst) => (dst.equals(list) ? 'repaired' : dst.equals(address(H2)) ? 'routed' : 'other');
      const kinds = decodePcap(readFileSync(file)).map(({ frame }) => kindOf(frame.subarray(38, 54)));
      expect(kinds.filter((kind, i) => kind !== kinds[i - 1])).toEqual(['repaired', 'routed']);
      expect(kinds.indexOf('routed')).toBeGreaterThan(SPF_WAIT / 3);
      expect(progress().lost).toBeLessThan(SPF_WAIT / 3);

      await box.json('lab', 'link', 'r2-r1', 'up');
      await expect.poll(async () => (await route()).nexthops.join()).toContain('dev r2');
      await lab.reaches('h1', H2);
    },
  );
});
