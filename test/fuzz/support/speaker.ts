// Fuzzes a routing protocol. All that one router of a simulated lab hears is recorded. A round plays that to a
// fresh router, which so gets its adjacencies and its database, and then plays it mutants of those frames.
import { ok } from 'node:assert/strict';
import { explainRouting } from '../../../src/igp/decode.js';
import { parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { deviceInterfaces } from '../../../src/router/links.js';
import { TOPICS } from '../../../src/router/show.js';
import { formatMac } from '../../../src/wire/ethernet.js';
import { build } from '../../support/packets.js';
import { datagram, lanFrame } from '../../support/replay.js';
import type { Random, Round, Target } from '../target.js';
import type { Seed } from './mutate.js';
import { MAX_INPUT } from './slot.js';
import { onPort, Twins } from './twins.js';
import { expectWhole } from './words.js';

export interface Protocol {
  readonly about: string;
  readonly igp: 'isis' | 'ospf3';
  /** Each gives the protocol's keys for the `lab` and for single nodes, any other `keys` of the lab, and whether the router `redistributes`. */
  readonly variants: readonly object[];
  /** Frames from node a that srv6d itself would not send. */
  readonly extras: readonly Buffer[];
  /** Whether the frame carries LSPs or LSAs. */
  floods(frame: Buffer): boolean;
  /** Those of other protocols give nothing. */
  seedOf(frame: Buffer): Seed | undefined;
  /** `serial` rises with each call, for sequence numbers. */
  mutant(random: Random, seed: Seed, donor: Seed, serial: number): Buffer;
  /** Whether the router may send this, although `explain` finds fault with it. */
  passesOn(frame: Buffer): boolean;
  /** The rows of `show database` that count against one `max-database`. */
  databases(rows): object[][];
}

const ROUND_LENGTH = 1000;
/** Timers, and so SPF, get their turn after so many cases. */
const BATCH = 50;

const TARGETS = [2, 3, 4, 9].flatMap((id) => [`2001:db8:a:${id}::`, `fcbb:bb00:${id}::`]);

/** Router `us` has a point-to-point link to a, b and f, and a LAN with c and d. Its id is between theirs. */
function labFile(igp: string, { lab = {}, keys = {}, ...own }) {
  const ids = { a: 9, b: 2, c: 3, d: 8, e: 4, f: 7, us: 5 };
  const nodes = Object.entries(ids).map(([name, id]) => [
    name,
    { id, [igp]: own[name] ?? {}, srv6: { 'u-domains': ['u32'] } },
  ]);
  const file = {
    igp,
    [igp]: lab,
    nodes: { ...Object.fromEntries(nodes), lan: 'lan' },
    anycast: { both: { id: 'aa', nodes: ['a', 'e'] } },
    ...keys,
  };
  file.nodes.a.routes = [
    { prefix: '3fff:a::/32', type: 'blackhole' },
    { prefix: '192.0.2.0/24', type: 'blackhole' },
  ];
  file.nodes.a[igp] = { ...own.a, redistribute: 'static' };
  file.nodes.us.policies = {
    scenic: { path: ['a', 'a->e', 'd', 'd->c'] },
    typed: { path: ['fcbb:bb00:9::', 'fcbb:bb00:9:1::', 'fcbb:bb00:4::'] },
    quick: { to: 'e', optimize: 'delay' },
    careful: { to: 'c', avoid: ['a', 'us-d'] },
  };
  const links = ['us-a', 'us-b', 'us-f', 'us-lan', 'c-lan', 'd-lan', 'a-e', 'b-c', 'd-e'];
  return {
    ...file,
    links: links.map((link, i) => ({ link, delay: `${i + 1}ms`, metric: i === 7 ? 30 : 10 })),
  };
}

/** The other protocol runs on a link of its own, and advertises all that this one learns. */
function withOtherProtocol(igp: string, file) {
  const other = { [igp === 'isis' ? 'ospf3' : 'isis']: { interfaces: ['spare'], redistribute: igp } };
  return parseRouter({ ...file, ...other, interfaces: { ...file.interfaces, spare: {} } });
}

function record(protocol: Protocol, variant) {
  const lab = parseLab(labFile(protocol.igp, variant));
  const us = lab.nodes.find(({ name }) => name === 'us');
  const config = variant.redistributes ? withOtherProtocol(protocol.igp, us.file) : us.config;
  const ports = deviceInterfaces(config).map(({ name }) => name);
  const script = [];
  const onFrame = (from, to, frame) => {
    const seed = to === 'us' && protocol.seedOf(frame);
    if (seed)
      script.push({
        ...seed,
        port: ports.indexOf(from),
        time: simulation.now,
        floods: protocol.floods(frame),
      });
  };
  const simulation = new Simulation(lab, { onFrame });
  const missing = simulation.converge();
  ok(missing.length === 0 || variant.us?.['max-database'], missing.join());
  const extras = protocol.extras.map((frame) => ({
    ...protocol.seedOf(frame),
    port: ports.indexOf('a'),
    floods: protocol.floods(frame),
  }));
  const [flooded, others] = [true, false].map((floods) => script.filter((seed) => seed.floods === floods));
  return { config, script, groups: [flooded, flooded, flooded, extras, others] };
}

class SpeakerRound implements Round<Buffer> {
  private readonly twins: Twins;
  private readonly speaker;
  /** How much of the script has been played. */
  private played = 0;
  private cases = 0;
  private readonly checked = new Set<string>();

  constructor(
    private readonly protocol: Protocol,
    private readonly recording,
    private readonly random: Random,
  ) {
    const { config, script } = recording;
    this.twins = new Twins(random, config, ...(random.chance(0.2) ? [{}, {}] : [{}]));
    this.speaker = this.twins.router.routing.instances.find(
      ({ config }) => config.protocol === protocol.igp,
    ).speaker;
    // Some rounds begin while the adjacencies are forming.
    const length = random.chance(0.7) ? script.length : random.below(script.length);
    while (this.played < length) this.playNext();
    if (length === script.length) this.twins.wait(1000);
    this.twins.settle();
  }

  next(): Buffer {
    const { random, recording, played } = this;
    const any = () => random.pick(random.pick(recording.groups));
    const seed = (random.chance(0.5) && recording.script[played + random.below(3)]) || any();
    const frame = this.protocol.mutant(random, seed, any(), ++this.cases);
    return onPort(random.chance(0.97) ? seed.port : any().port, frame.subarray(0, MAX_INPUT));
  }

  run(input: Buffer): string {
    const { twins, speaker, random } = this;
    const before = { ...speaker.counters };
    // It reads with the speaker's own parsers, and takes as long again.
    if (this.cases % 3 === 0) expectWhole(explainRouting(input.subarray(1))?.join('\n'));
    const verdict = twins.receive(input);
    const fault = Object.keys(before).find(
      (name) => /^(malformed|bad|refused|databaseFull)/.test(name) && speaker.counters[name] > before[name],
    );
    if (this.played < this.recording.script.length && random.chance(0.5)) this.playNext();
    if (this.cases % BATCH === 0) this.pause();
    this.checkSent();
    return verdict === 'delivered' ? (fault ?? 'taken') : 'not for the protocol';
  }

  end() {
    const { twins, random } = this;
    // Now and then, long enough for all to grow old.
    twins.wait(random.chance(0.01) ? 3_700_000 : random.chance(0.05) ? 70_000 : 2000);
    this.checkState();
    for (const { router } of twins.all) router.routing.stop();
    this.checkSent();
  }

  private playNext() {
    const { port, bytes, time } = this.recording.script[this.played++];
    this.twins.wait(time - this.twins.now);
    this.twins.receive(onPort(port, bytes));
  }

  /** Neighbors that a mutant has put off greet the router again, so that what they flood is heard. */
  private pause() {
    const { twins, random, recording, speaker } = this;
    if (this.played < recording.script.length) return;
    if (random.chance(0.05)) {
      const { port } = random.pick(recording.script);
      twins.setLink(port, false);
      // These take the repairs, or whatever routes the mutants have left.
      for (const dst of TARGETS) twins.receive(onPort(0, this.toRouter(dst)));
      twins.wait(random.pick([0, 400]));
      twins.setLink(port, true);
    }
    const down = new Set(speaker.neighbors().flatMap(({ up, dev }) => (up ? [] : dev)));
    for (const { port, bytes, floods } of down.size > 0 && random.chance(0.5) ? recording.script : [])
      if (!floods && down.has(twins.all[0].ports[port].name)) twins.receive(onPort(port, bytes));
    twins.wait(random.pick([100, 100, 200, 1000]));
    if (random.chance(0.03)) this.checkState();
  }

  private toRouter(dst: string): Buffer {
    const to = formatMac(this.twins.all[0].ports[0].mac);
    return build(lanFrame(1, to, datagram(6, { dst })));
  }

  private checkSent() {
    for (const output of this.twins.settle()) {
      // Nobody acknowledges, so most is sent again and again, with other addresses and ages.
      const key = `${output.length} ${output.toString('latin1', Math.max(output.length - 40, 0))}`;
      if (this.checked.has(key)) continue;
      this.checked.add(key);
      const frame = output.subarray(1);
      const lines = explainRouting(frame) ?? [];
      const faulty = lines.findIndex((line) => /^\s*malformed/.test(line));
      if (faulty === 0 || (faulty > 0 && !this.protocol.passesOn(frame)))
        throw new Error(`the router sent ${frame.toString('hex')}:\n${lines.join('\n')}`);
    }
  }

  private checkState() {
    const { twins, protocol, speaker } = this;
    const shown = Object.fromEntries(TOPICS.map((topic) => [topic, twins.show(topic)]));
    expectWhole(JSON.stringify(shown));
    const { system } = twins.router.config.routing.instances.find((own) => own.protocol === 'isis') ?? {};
    const own = shown['isis database'].filter(({ id }) => id.startsWith(system));
    ok(!JSON.stringify(own).includes('malformed'), 'an LSP of its own is malformed');
    for (const { length } of protocol.databases(shown[`${protocol.igp} database`]))
      ok(length <= speaker.settings.maxDatabase, `the database has ${length} entries of other routers`);
  }
}

export function speakerTarget(protocol: Protocol): Target<Buffer> {
  const recordings = new Map();
  return {
    about: protocol.about,
    counts: { long: 1_000_000, quick: ROUND_LENGTH },
    roundLength: ROUND_LENGTH,
    start(random) {
      const variant = random.pick(protocol.variants);
      if (!recordings.has(variant)) recordings.set(variant, record(protocol, variant));
      return new SpeakerRound(protocol, recordings.get(variant), random);
    },
  };
}
