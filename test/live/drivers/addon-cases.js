// Calls the addon in ways that the daemon does not, in a namespace with a veth pair `a` and `b`.
// Usage: CASE. A case passes if the process ends by itself with status 0. Without one, it lists them.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { DeviceSet } from '../../../dist/ports/device-set.js';
import { loadAddon, MAX_XDP_PORTS, SPILL_BYTES, XDP_CHUNK } from '../../../dist/ports/native.js';

const addon = loadAddon();
const POOL = 9 << 20;
const UMEM = { offset: 4 << 20, chunks: 2048 };
/** `struct batches` of port.h, in words. */
const RX_WORDS = 10;
const TX = 64 * RX_WORDS;
const pool = addon.mapPool(POOL);
const ip = (command) => execFileSync('ip', command.split(' '));
const umem = () => ({ ...UMEM, state: new ArrayBuffer(4 * (2 + MAX_XDP_PORTS + 2 * UMEM.chunks)) });

function open(options = {}) {
  const batches = new Int32Array(TX + 2 * 256);
  const usual = { driver: 'packet', device: 'a', pool, offset: 0, ringSlots: 32, batches: batches.buffer };
  const handle = addon.open({ ...usual, ...options });
  const send = (...frames) => (batches.set(frames.flat(), TX), addon.send(handle, frames.length));
  return { handle, batches, send };
}

async function receive({ handle }) {
  let count;
  while ((count = addon.receive(handle)) === 0) await new Promise(setImmediate);
  return count;
}

/** Writes an IPv6 frame with a routing header into the pool, and gives where it lies. */
function frame(length, start = 3 << 20) {
  Buffer.from(pool, start, length).fill(2).write('86dd6000000000002b', 12, 'hex');
  return [start, start + length];
}

const CASES = {
  'refuses options that do not fit'() {
    for (const options of [
      { offset: -1 },
      { offset: POOL - SPILL_BYTES },
      { offset: 2 ** 31 - 1 },
      { offset: 100 },
      { ringSlots: 48 },
      { ringSlots: 2 ** 30 },
      { ringSlots: 0 },
      { pool: undefined },
      { batches: new ArrayBuffer(16) },
      { device: 'a'.repeat(16) },
      { netns: 'n'.repeat(5000) },
      { driver: 'xdp', umem: { ...umem(), chunks: 2 ** 30 } },
      { driver: 'xdp', umem: { ...umem(), state: new ArrayBuffer(16) } },
    ]) {
      assert.throws(() => open(options), { code: 'EINVAL' }, JSON.stringify(options));
    }
  },

  'takes no long name for the device that begins like it'() {
    ip('link set dev b down');
    ip(`link set dev b name ${'b'.repeat(15)}`);
    assert.ok(addon.describeDevice('b'.repeat(15)));
    assert.equal(addon.describeDevice('b'.repeat(16)), undefined);
  },

  'refuses frames outside the pool, and handles that are closed or no port'() {
    const { handle, send } = open();
    for (const outside of [
      [-1, 60],
      [60, 0],
      [POOL - 30, POOL + 30],
    ])
      assert.throws(() => send(outside), { code: 'EFAULT' });
    assert.throws(() => addon.send(handle, 257), { code: 'EINVAL' });
    addon.close(handle);
    for (const call of [
      'receive',
      'send',
      'takeMissed',
      'takeRefusedForTags',
      'recover',
      'engage',
      'isAttached',
    ]) {
      for (const bad of [handle, addon.makeTicker(), {}])
        assert.throws(() => addon[call](bad, 0), { code: 'EBADF' });
    }
  },

  async 'sends the rest of a batch in which the kernel refuses some'() {
    const [a, b] = [open(), open({ device: 'b', offset: 1 << 20 })];
    assert.equal(a.send(frame(1600), frame(60), [0, 5], frame(1600), frame(61)), 3);
    assert.equal(await receive(b), 2);
    assert.deepEqual(
      [0, RX_WORDS].map((at) => b.batches[at + 1] - b.batches[at]),
      [60, 61],
    );
  },

  async 'gives each frame to either the control socket or the data socket'() {
    const [CONTROL, DATA] = [1, 2];
    const ipv6 = (next, hopLimit, rest) => `86dd600000000000${next}${hopLimit}${'00'.repeat(32)}${rest}`;
    // RFC 2711's Router Alert, alone and in a longer header.
    const [alert, longer] = ['3a00050200000100', `3a01050200000108${'00'.repeat(8)}`];
    const kinds = [
      // RFC 4861 §4: types 133 to 136. RFC 2710 §3 and RFC 3810 §5: types 130 to 132, and 143.
      ...['85', '86', '87', '88'].map((type) => [CONTROL, ipv6('3a', 'ff', `${type}00`)]),
      ...['82', '83', '84', '8f'].map((type) => [CONTROL, ipv6('00', '01', `${alert}${type}00`)]),
      [CONTROL, ipv6('00', '01', `${longer}8200`)],
      [CONTROL, `81000007${ipv6('00', '01', `${alert}8f00`)}`],
      [CONTROL, ipv6('59', '01', '0301')],
      [CONTROL, '08060001'],
      [CONTROL, '0003fefe03'],
      [DATA, ipv6('3a', 'ff', '8000')],
      [DATA, ipv6('3a', '40', '8500')],
      [DATA, ipv6('00', '01', `${alert}8000`)],
      [DATA, ipv6('00', '40', `${alert}8200`)],
      [DATA, ipv6('00', '01', `11${alert.slice(2)}8200`)],
      // These end before the byte that would tell.
      ...['', '3a', alert, '3aff'].map((rest) => [DATA, ipv6('00', '01', rest)]),
      [DATA, '08004500'],
    ];
    const a = open();
    const sockets = [CONTROL, DATA].map((takes) => open({ device: 'b', offset: takes << 20, takes }));
    for (const [takes, rest] of kinds) {
      const bytes = Buffer.from(`${'02'.repeat(12)}${rest}`, 'hex');
      bytes.copy(Buffer.from(pool), 3 << 20);
      assert.equal(a.send([3 << 20, (3 << 20) + bytes.length]), 0);
      const counts = [0, 0];
      while (counts[0] + counts[1] === 0) {
        await new Promise(setImmediate);
        sockets.forEach(({ handle }, i) => (counts[i] += addon.receive(handle)));
      }
      assert.deepEqual(counts, takes === CONTROL ? [1, 0] : [0, 1], rest);
    }
  },

  async 'does not take a ring that was full for one that has stalled'() {
    const [a, b] = [open(), open({ device: 'b', offset: 1 << 20 })];
    for (const drained of [false, true]) {
      a.send(...Array(100).fill(frame(60)));
      if (drained) while (addon.receive(b.handle) > 0);
      assert.equal(addon.recover(b.handle), false);
      while (addon.receive(b.handle) > 0);
      assert.equal(addon.recover(b.handle), false);
    }
    assert.equal(addon.takeMissed(b.handle), 2 * (100 - 32));
  },

  async 'sends tagged frames of growing sizes, more than its ring holds, and none above the MTU'() {
    const tagged = (length) => {
      const [start, end] = frame(14 + 8 + length);
      Buffer.from(pool, start).write('88a800148100000586dd', 12, 'hex');
      return [start, end];
    };
    const [a, b] = [open(), open({ device: 'b', offset: 1 << 20 })];
    ip('link set dev b mtu 65535');
    for (const mtu of [1500, 9000, 65_000]) {
      ip(`link set dev a mtu ${mtu}`);
      for (let i = 0; i < 1100; i++) {
        assert.equal(a.send(tagged(mtu)), 0);
        await receive(b);
        assert.equal(b.batches[1] - b.batches[0], 14 + 8 + mtu);
      }
      assert.equal(a.send(tagged(mtu + 1)), 1);
    }
    assert.equal(addon.takeRefusedForTags(a.handle), 0);
  },

  'refuses a table for a guard that is none'() {
    for (const bad of [undefined, new ArrayBuffer(25)])
      assert.throws(() => addon.attachGuard(1, bad), { code: 'EINVAL', syscall: 'table' });
  },

  'sends the first frame after the link was down'() {
    const { send } = open();
    ip('link set dev a down');
    assert.equal(send(frame(60)), 1);
    ip('link set dev a up');
    while (!addon.describeDevice('a').up);
    assert.equal(send(frame(60)), 0);
  },

  async 'sends by XDP only what lies in a lent chunk, and catches up after the link was down'() {
    const a = open({ driver: 'xdp', ringSlots: 0, umem: umem() });
    const b = open({ device: 'b', offset: 1 << 20, ringSlots: 128 });
    addon.engage(a.handle, 1514);
    b.send(...Array(64).fill(frame(100)));
    assert.equal(await receive(a), 64);
    const [first, ...rest] = Array.from({ length: 64 }, (_, i) => [
      ...a.batches.slice(i * RX_WORDS, i * RX_WORDS + 2),
    ]);
    assert.equal(a.send(frame(100), [first[0], first[0]], [first[0], first[0] + XDP_CHUNK]), 3);
    ip('link set dev a down');
    assert.equal(a.send(first, ...rest, first), 1);
    ip('link set dev a up');
    while (!addon.describeDevice('a').up);
    addon.receive(a.handle);
    assert.equal(await receive(b), 64);
  },

  async 'leaves no descriptor behind'() {
    const cycle = async () => {
      const drivers = { a: 'xdp', b: 'packet', t: 'tap' };
      const devices = Object.entries(drivers).map(([device, driver]) => ({ device, driver }));
      new DeviceSet(devices).close();
      assert.throws(() => new DeviceSet([...devices, { device: 'gone', driver: 'packet' }]));
      await new Promise(setImmediate);
      globalThis.gc();
      return readdirSync('/proc/self/fd').length;
    };
    assert.equal(await cycle(), await cycle());
  },

  async 'opens and closes in the background, and rejects with the cause'() {
    const options = { driver: 'packet', device: 'a', pool, offset: 0, ringSlots: 32 };
    const batches = new Int32Array(TX + 2 * 256).buffer;
    const failed = addon.openInBackground({ ...options, batches, device: 'gone' });
    await assert.rejects(failed, { code: 'ENODEV', syscall: 'if_nametoindex' });
    const closed = await addon.openInBackground({ ...options, batches }).then((handle) => {
      const promise = addon.closeInBackground(handle);
      assert.throws(() => addon.receive(handle), { code: 'EBADF' });
      return { promise };
    });
    globalThis.gc();
    await closed.promise;
    assert.throws(() => addon.discardPages(pool, POOL, 4096), { code: 'EINVAL' });
  },

  async 'lets a callback close its own handle'() {
    const ticker = addon.makeTicker();
    await new Promise((done) => {
      addon.whenReady(ticker, () => done(addon.close(ticker)));
      addon.listen(ticker, true);
    });
    globalThis.gc();
  },

  'opens 64 ports on AF_XDP, and no more'() {
    const names = Array.from({ length: 65 }, (_, i) => `x${i}`);
    const input = names.map((name) => `link add name ${name} up type veth peer name p${name}\n`).join('');
    execFileSync('ip', ['-batch', '-'], { input });
    const shared = umem();
    const openOn = (device) => open({ device, driver: 'xdp', ringSlots: 0, umem: shared });
    globalThis.kept = names.slice(1).map(openOn);
    assert.throws(() => openOn(names[0]), { code: 'EMFILE' });
  },

  async 'outlives a thread that is ended with its ports open'() {
    const worker = new Worker(new URL(import.meta.url));
    await once(worker, 'message');
    await worker.terminate();
    assert.equal(open().send(frame(60)), 0);
  },
};

if (!isMainThread) {
  globalThis.kept = new DeviceSet([
    { device: 'a', driver: 'xdp' },
    { device: 't', driver: 'tap' },
  ]);
  parentPort.postMessage('open');
} else if (process.argv[2]) {
  while (!addon.describeDevice('a').up || !addon.describeDevice('b').up);
  await CASES[process.argv[2]]();
} else {
  console.log(JSON.stringify(Object.keys(CASES)));
}
