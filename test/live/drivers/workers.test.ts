import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { ROOT } from '../../support/cli.js';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { echo, ipv6, udp } from '../../support/packets.js';
import { H2, lineLab, Network } from '../../support/traffic.js';
import { crossing, END_SID, HOSTS, NEEDS, plain, segmented, sharedRig, times, until, wired } from './rig.js';

const WORKERS = 3;
/** So many that the chance of a thread without a flow is below one in a billion. */
const FLOWS = 64;
const spread = (count, make, options = {}) => times(count, (i) => make(i, { flow: i % FLOWS, ...options }));
const STREAM = spread(60 * FLOWS, segmented);

/** Expects every output once, and those of each flow in order. */
async function carriesFlows(rig, crossings) {
  const seen = await rig.exchange(crossings, { burst: 4 * FLOWS });
  const places = new Map(crossings.map(({ output }, i) => [output.toString('hex'), i]));
  const byFlow = (numbers) => numbers.toSorted((a, b) => (a % FLOWS) - (b % FLOWS));
  expect(byFlow(seen.map((frame) => places.get(frame)))).toEqual(byFlow([...crossings.keys()]));
}

/** For each thread of a process, how often it has gone to sleep. */
function sleeps(pid) {
  const count = (task) =>
    /\nvoluntary_ctxt_switches:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/task/${task}/status`, 'latin1'))[1];
  return new Map(readdirSync(`/proc/${pid}/task`).map((task) => [task, Number(count(task))]));
}

describe.each(['packet', 'tap'])('workers on the %s driver', (driver) => {
  describeWith(NEEDS, 'in a daemon', () => {
    const rig = sharedRig({ driver, workers: WORKERS });

    test('keep each flow in order, and their counters add up', async () => {
      await rig.announced();
      const [, { sent: before }] = await rig.show('interfaces');
      await carriesFlows(rig, STREAM);
      const traffic = {
        packets: before.packets + STREAM.length,
        bytes: before.bytes + STREAM.length * STREAM[0].input.length,
      };
      for (let asked = 0; asked < 2; asked++) {
        expect((await rig.show('interfaces'))[1]).toMatchObject({ sent: traffic, missed: 0, refused: 0 });
        expect(await rig.show('sids')).toMatchObject([{ packets: STREAM.length }]);
        const { received, originated, sent, delivered, dropped } = await rig.show('counters');
        expect([sent - originated, received - delivered - dropped]).toEqual([STREAM.length, STREAM.length]);
      }
    });

    test('all get work', async () => {
      const before = sleeps(rig.daemon.child.pid);
      await rig.exchange(STREAM, { burst: 1 });
      const woken = [...sleeps(rig.daemon.child.pid)].filter(
        ([task, count]) => count - before.get(task) > 100,
      );
      expect(woken.length).toBeGreaterThanOrEqual(WORKERS);
    });

    test('all learn a neighbor, and then its new MAC', async () => {
      const packets = times(FLOWS, (flow) =>
        crossing([ipv6({ src: 'fc00:0:a::', dst: HOSTS.east[0] }), udp({ src: flow + 1 })]),
      );
      const { address } = await rig.device('east', 'r');
      const reach = (mac) =>
        rig.watch('east', 'r', `udp and ether dst ${mac}`, FLOWS, () => rig.flood(packets, FLOWS).finished);
      await reach(address);
      // The host forgets the router too, and so its next solicitation tells of the new MAC.
      await rig.ip('east', 'link set r address 02:00:00:00:02:77');
      await rig.must('east', 'ping', '-n', '-c', 1, '-w', 20, '2001:db8:2::1');
      await reach('02:00:00:00:02:77');
    });

    test.each(HOSTS.east)('carry TCP to %s', (address) => rig.transfer('west', 'east', address, 2_000_000));

    test('count each packet of a burst for the router itself', async () => {
      const before = (await rig.show('interfaces'))[0];
      const pings = times(FLOWS, (i) => crossing(echo({ src: `fc00:0:a::${i + 1}`, dst: 'fc00:0:1::1' })));
      await rig.stalled(() => rig.flood(pings, 900).finished);
      await until(async () => {
        const [west] = await rig.show('interfaces');
        expect(west.received.packets - before.received.packets).toBeGreaterThanOrEqual(900);
      });
      const { received, originated, sent, delivered, waiting, dropped } = await rig.show('counters');
      expect(received + originated).toBe(sent + delivered + waiting + dropped);
    });

    test('all take up a device that is made anew', async () => {
      await rig.ip('r', 'link delete east');
      await rig.linksAre(true, false);
      await (driver === 'tap' ? rig.makeTap('east') : rig.plugIn('east'));
      await rig.linksAre(true, true);
      await carriesFlows(rig, STREAM.slice(0, 4 * FLOWS));
      rig.daemon.child.kill('SIGTERM');
      expect(await rig.daemon.finished).toMatchObject({ status: 0 });
    });
  });

  describeWith(NEEDS, 'while routes change', () => {
    const route = (prefix) => ({ prefix, via: 'fe80::9', dev: 'east' });

    test('see what is added and removed, and lose nothing to what is replaced', async () => {
      const rig = await wired({ driver, workers: WORKERS });
      await rig.run({}, [], [join(ROOT, 'test/live/drivers/changing-router.js')]);
      const extra = { routes: [route('fc00:0:c::/48')], sids: [{ sid: 'fc00:0:1::f', behavior: 'End' }] };
      const kinds = [
        spread(FLOWS, plain, { dst: 'fc00:0:c::' }),
        spread(FLOWS, segmented, { sid: 'fc00:0:1::f' }),
      ];
      const probes = kinds.flat();
      const unrouted = async () => (await rig.show('counters')).drops['no-route'] ?? 0;

      await call(rig.socket, 'add', extra);
      for (const kind of kinds) await carriesFlows(rig, kind);
      await call(rig.socket, 'remove', extra);
      await rig.flood(probes, probes.length).finished;
      await until(async () => expect(await unrouted()).toBe(probes.length));

      await call(rig.socket, 'churn', {
        routes: [route('fc00:0:b::/48')],
        sids: [{ sid: END_SID, behavior: 'End' }],
      });
      const before = await call(rig.socket, 'rounds');
      await carriesFlows(rig, STREAM);
      expect(await call(rig.socket, 'rounds')).toBeGreaterThan(before);
      expect(await rig.show('sids')).toMatchObject([{ packets: STREAM.length }]);
      expect(await unrouted()).toBe(probes.length);
    });
  });
});

describeWith([...NEEDS, 'cap'], 'workers beside the pcap driver', () => {
  test('do not have their frames read back', async () => {
    const east = { driver: 'pcap', mac: '02:00:00:00:02:01' };
    const rig = await wired({ driver: 'packet', workers: WORKERS });
    // The router's MAC is then not the device's.
    await rig.ip('r', 'link set east address 02:00:00:00:02:55');
    await rig.run({ interfaces: { east } });
    await carriesFlows(rig, STREAM.slice(0, FLOWS));
    // With workers, libpcap may lose the first frame that arrives.
    const back = plain(0, { from: 'east' });
    await rig.wire('flood', 'east', [back.input], 1).finished;
    await rig.carries([back], { from: 'east' });
    expect((await rig.show('counters')).drops['other-host']).toBeUndefined();
  });
});

describeWith(NEEDS, 'a lab on TAPs', () => {
  test('gives a router with workers a queue for each', async () => {
    const lab = await new Network(sandbox()).up(lineLab({ nodes: { r2: { workers: 2 } } }), 'tap');
    await lab.reaches('h1', H2[6]);
    expect(await lab.must('r2', 'ip', '-details', 'link', 'show', 'r1')).toContain('numqueues 2');
  });
});
