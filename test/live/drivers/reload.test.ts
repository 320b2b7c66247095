// Reloads that add and remove the devices of a running daemon.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { describeWith } from '../../support/machine.js';
import { bringUp } from '../../support/traffic.js';
import { NEEDS, needsOf, PEER_MAC, plain, running, segmented, times, until, wired } from './rig.js';

function reload(rig, keys = {}, params = {}) {
  const { spawnargs } = rig.daemon.child;
  writeFileSync(spawnargs[spawnargs.indexOf('--socket') - 1], rig.file(keys));
  return call(rig.socket, 'reload', params);
}

/** The keys of a router that has only its western link. */
function westOnly(rig) {
  const { neighbors, routes } = JSON.parse(rig.file());
  return { interfaces: { east: undefined }, neighbors: neighbors.slice(0, 1), routes: routes.slice(0, 1) };
}

/** A device beside the rig's two, with a VLAN in a VRF. */
const spare = (driver) => ({
  interfaces: {
    spare: { driver, addresses: ['2001:db8:5::1/64'] },
    spare7: { parent: 'spare', vlan: 7, table: 'red', addresses: ['10.0.7.1/24'] },
  },
});
const addSpare = (rig) =>
  rig.ip('r', 'link add spare type veth peer name far', ...bringUp('spare'), ...bringUp('far'));
const names = async (rig) => (await rig.show('interfaces')).map(({ name }) => name);
const devices = async (rig) => JSON.parse(await rig.runIp('r', '-json', 'link')).map(({ ifname }) => ifname);

/** What the daemon holds of the kernel's. */
function holdings({ daemon: { child } }) {
  const read = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'latin1');
  return {
    // It may not yet have closed the connection of the last request.
    descriptors: readdirSync(`/proc/${child.pid}/fd`).length,
    rings: read('maps').match(/socket:/g)?.length ?? 0,
    children: read(`task/${child.pid}/children`),
  };
}

/** Expects that all numbered frames cross the router while `action` runs. */
async function losesNothing(rig, action) {
  const sink = [`${rig.box.name}-east`, PEER_MAC.east];
  const stream = rig.wire('stream', 'west', [segmented(0).input], ...sink, 3000);
  const received = async () => (await rig.show('interfaces'))[0].received.packets;
  const flows = async () => {
    const before = await received();
    await until(async () => expect(await received()).toBeGreaterThan(before + 100));
  };
  await flows();
  await action();
  await flows();
  stream.child.kill('SIGUSR1');
  const [, sent, arrived] = /(\d+) (\d+)/.exec((await stream.finished).stdout).map(Number);
  expect(arrived).toBe(sent);
}

const CASES = [
  ['packet', 1],
  ['packet', 2],
  ['tap', 1],
  ['tap', 2],
  ['xdp', 1],
  ['auto', 1],
  ['pcap', 1],
  ['pcap', 2],
];

for (const [driver, workers] of CASES) {
  describeWith(needsOf(driver), `a reload with ${driver} and ${workers} workers`, () => {
    test('adds an interface that carries traffic, and removes it without a trace', async () => {
      const rig = await running({ driver, workers });
      await reload(rig, westOnly(rig));
      const before = holdings(rig);
      for (let round = 0; round < 2; round++) {
        expect((await reload(rig)).interfaces).toEqual({ added: 1, changed: 0, removed: 0 });
        await rig.linksAre(true, true);
        expect(await rig.drivers()).toEqual(Array(2).fill(driver === 'auto' ? 'packet' : driver));
        for (const from of ['west', 'east']) {
          // With workers, libpcap misses the first frame. This one is for nobody.
          await rig.wire('flood', from, [Buffer.alloc(60, 2)], 1).finished;
          const crossings = times(40, (i) => segmented(i, { flow: i, from }));
          const seen = await rig.exchange(crossings, { from });
          expect(seen.sort()).toEqual(crossings.map(({ output }) => output.toString('hex')).sort());
        }
        await call(rig.socket, 'impair', { dev: 'east', loss: 100, direction: 'both' });
        await reload(rig, westOnly(rig));
        expect(await names(rig)).toEqual(['west']);
        await until(() => expect(holdings(rig).descriptors).toBeLessThanOrEqual(before.descriptors));
        expect(holdings(rig)).toMatchObject({ rings: before.rings, children: before.children });
      }
      const { received, originated, sent, delivered, dropped, waiting } = await rig.show('counters');
      expect(received + originated).toBe(sent + delivered + dropped + waiting);
      expect(rig.warnings()).toEqual([]);
    });

    test('loses nothing on the other interfaces', async () => {
      const rig = await running({ driver: driver === 'xdp' ? driver : 'packet', workers });
      if (driver !== 'tap') await addSpare(rig);
      await losesNothing(rig, async () => {
        for (let round = 0; round < 3; round++) {
          await reload(rig, { interfaces: { spare: spare(driver).interfaces.spare } });
          await reload(rig, spare(driver));
          expect(await names(rig)).toEqual(['west', 'east', 'spare', 'spare7']);
          await reload(rig);
        }
        await reload(rig, { interfaces: { west7: { parent: 'west', vlan: 7 } } });
      });
      expect(await rig.drivers()).toEqual(['packet', driver === 'xdp' ? driver : 'packet', 'vlan']);
      expect((await devices(rig)).includes('spare')).toBe(driver !== 'tap');
    });
  });
}

describeWith(NEEDS, 'a reload of devices', () => {
  test.each([1, 2])(
    'that cannot open one, or only checks, changes nothing with %i workers',
    async (workers) => {
      const rig = await running({ driver: 'packet', workers });
      await reload(rig);
      const state = async () => [await names(rig), await devices(rig), await rig.show('routes')];
      const [before, held] = [await state(), holdings(rig)];
      const keys = {
        ...westOnly(rig),
        interfaces: { east: undefined, made: { driver: 'tap' }, missing: {} },
      };
      expect((await reload(rig, keys, { check: true })).interfaces).toEqual({
        added: 2,
        changed: 0,
        removed: 1,
      });
      await expect(reload(rig, keys)).rejects.toThrow('cannot open missing: there is no such device');
      expect(await state()).toEqual(before);
      await until(() => expect(holdings(rig).descriptors).toBeLessThanOrEqual(held.descriptors));
      await rig.carries([plain(1)]);
    },
  );

  test('hands a TAP over to the interface that has it under another name', async () => {
    const rig = await running({ driver: 'packet', workers: 2 }, { interfaces: { t: { driver: 'tap' } } });
    const { ifindex } = await rig.device('r', 't');
    const interfaces = { u: { driver: 'tap', device: 't', addresses: ['2001:db8:5::1/64'] } };
    await reload(rig, { interfaces });
    expect(await rig.device('r', 't')).toMatchObject({ ifindex });
    await rig.address('r', 't', ['2001:db8:5::2/64'], []);
    await rig.reaches('r', '2001:db8:5::1');
  });

  test('is refused when the pool is full, and the room of removed devices is used again', async () => {
    const rig = await running({ driver: 'packet' });
    // A TAP takes 768 KiB of the 336 MiB, so 448 fit.
    const taps = (count) => ({
      interfaces: Object.fromEntries(times(count, (i) => [`t${i}`, { driver: 'tap' }])),
    });
    await expect(reload(rig, taps(449))).rejects.toThrow(
      /cannot open t448: .* no room .* restart the router/,
    );
    expect((await reload(rig, taps(20))).interfaces.added).toBe(20);
    await rig.carries([plain(1)]);
  });
});

describeWith([...NEEDS, 'tcx'], 'a reload beside a kernel that forwards', () => {
  test('guards a new device, and takes the guard off a removed one', async () => {
    const rig = await wired({ driver: 'packet' });
    await rig.must('r', 'sysctl', '-qw', 'net.ipv4.ip_forward=1');
    await rig.run();
    await reload(rig, westOnly(rig));
    const guards = () => {
      const folder = `/proc/${rig.daemon.child.pid}/fdinfo`;
      return readdirSync(folder).filter((fd) => /link_type:\s*tcx/.test(readIfThere(`${folder}/${fd}`)))
        .length;
    };
    expect(guards()).toBe(1);
    await reload(rig);
    expect((await rig.show('interfaces')).map(({ guard }) => guard)).toEqual(['on', 'on']);
    expect(guards()).toBe(2);
  });
});

function readIfThere(file) {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    return '';
  }
}
