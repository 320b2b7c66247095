import { describe, expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { MemoryPort } from '../../../src/ports/memory-port.js';
import { CONNECTED, LOCAL, SID, STATIC } from '../../../src/router/rib.js';
import { Router } from '../../../src/router/router.js';
import { applyUpdate, publishUpdates, workerConfig } from '../../../src/router/workers/state-sync.js';
import { parseAddress, parsePrefix } from '../../../src/wire/address.js';
import { FramePool } from '../../../src/wire/frame-pool.js';
import { seeded } from '../../support/random.js';

const CONFIG = parseRouter({ interfaces: { west: {} } });
const PREFIX = parsePrefix('2001:db8::/32');
const INSIDE = parseAddress('2001:db8::1');
const drop = (reason) => ({ kind: 'drop', reason });
const entry = () => ({ kind: 'drop', target: 'blackhole' });

function makeRouter(config = CONFIG, options = {}) {
  const pool = new FramePool();
  return new Router(config, pool, [new MemoryPort(pool, () => {})], options);
}

describe('the RIB', () => {
  test.each([1, 2, 3])('has the FIB hold the nearest origin while routes come and go (seed %i)', (seed) => {
    const random = seeded(seed);
    const { rib, engine } = makeRouter();
    const origins = [LOCAL, SID, STATIC, CONNECTED, { name: 'igp', distance: 115 }];
    const places = [engine.main, engine.state.table('red')].flatMap((table) =>
      ['::/0', '2001:db8::/32', '2001:db8::/33', '0.0.0.0/0', '32.1.13.184/32'].map((text) => ({
        table,
        prefix: parsePrefix(text),
        offers: new Map(),
      })),
    );
    for (let step = 0; step < 500; step++) {
      const { table, prefix, offers } = random.pick(places);
      const origin = random.pick(origins);
      if (random.chance(0.5)) rib.set(origin, table, prefix, offers.set(origin, entry()).get(origin));
      else expect(rib.remove(origin, table, prefix)).toBe(offers.delete(origin));
      for (const place of places) {
        const winner = origins.find((each) => place.offers.has(each));
        expect(place.table.get(place.prefix)).toBe(place.offers.get(winner));
      }
      for (const each of origins) expect(rib.get(each, table, prefix)).toBe(offers.get(each));
    }
  });

  test('lets a shorter prefix take over when the last origin goes', () => {
    const { rib, engine } = makeRouter();
    const fallback = entry();
    rib.set(STATIC, engine.main, parsePrefix('::/0'), fallback);
    rib.set(STATIC, engine.main, PREFIX, entry());
    rib.remove(STATIC, engine.main, PREFIX);
    expect(engine.main.match(INSIDE).entry).toBe(fallback);
  });

  test('puts a built-in route back when the one that hid it goes', () => {
    const { rib, engine } = makeRouter();
    const multicast = parsePrefix('ff00::/8');
    const builtIn = engine.main.get(multicast);
    rib.set(STATIC, engine.main, multicast, entry());
    expect(rib.originOf(engine.main.get(multicast))).toBe(STATIC);
    rib.remove(STATIC, engine.main, multicast);
    expect(engine.main.get(multicast)).toBe(builtIn);
  });

  test('has policies look again after each change', () => {
    const { rib, engine } = makeRouter();
    const generations = [engine.state.generation];
    rib.onChange = () => generations.push(engine.state.generation);
    rib.set(STATIC, engine.main, PREFIX, entry());
    rib.remove(STATIC, engine.main, PREFIX);
    expect(new Set(generations).size).toBe(3);
  });
});

describe("a worker's copy of the tables", () => {
  /** `meanwhile` runs in the first thread after the worker has read the trie, and before it reads its messages. */
  function mirrored(meanwhile) {
    const first = makeRouter();
    const updates = [];
    const hear = () => updates.splice(0).forEach((update) => applyUpdate(worker, update));
    const worker = makeRouter(workerConfig(CONFIG), { catchUp: () => (meanwhile(first), hear()) });
    publishUpdates(first, (update) => updates.push(update));
    hear();
    return { first, found: () => worker.engine.main.match(INSIDE).entry.target };
  }

  test('finds a route whose message has not been read yet', () => {
    const { first, found } = mirrored(() => {});
    first.setRoute(STATIC, 'main', PREFIX, drop('blackhole'));
    expect(found()).toBe('blackhole');
  });

  test('finds a route that is replaced in the middle of the lookup', () => {
    const { first, found } = mirrored((router) => router.setRoute(STATIC, 'main', PREFIX, drop('prohibit')));
    first.setRoute(STATIC, 'main', PREFIX, drop('blackhole'));
    expect(['blackhole', 'prohibit']).toContain(found());
    expect(found()).toBe('prohibit');
  });
});
