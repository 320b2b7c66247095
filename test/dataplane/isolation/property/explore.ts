// Sends random packets into a network, one zone at a time, and collects what breaks the rule:
// what comes from a VRF or an external interface can never select another table, use a SID, or change a tunnel's state.
import { seeded } from '../../../support/random.js';
import { addressesFor, survey } from './addresses.js';
import { generate } from './generate.js';
import { controlState, meter } from './meter.js';
import { edgeOf, KERNEL, OUTSIDE, sendFrom } from './network.js';
import { hasArrived, journeyOf, probesAmong, scoutsAmong } from './probes.js';

/** Milliseconds between two cases. They keep the routers' ICMP below its rate limit. */
const PAUSE = 10;
/** Time enough for ND to give up, and to report the packets that waited. */
const DRAIN = 5000;
/** Cases from one zone, before the others are probed. An outsider has more ways in, and so more rounds. */
const ROUND = 120;
const OUTSIDE_ROUNDS = 3;

const markerOf = (number) => `<~${number}~>`;
const MARKERS = /<~(\d+)~>/;

const isIcmp6Error = (frame) => frame.readUInt16BE(12) === 0x86dd && frame[20] === 58 && frame[54] < 128;

class Exploration {
  violations = [];
  cases = [];
  /** By zone, how many random packets came out at another of its edges. */
  arrivals = {};
  /** By zone and policy, how often each SID counts one packet of that policy. */
  footprints = {};
  /** By probe, the frames that it gave. */
  journeys = new Map();

  constructor(network, seed) {
    this.network = network;
    this.random = seeded(seed);
    this.changes = meter(network);
    const all = survey(network);
    this.zones = [...new Set(all.edges.map(({ zone }) => zone))].map((name) => {
      const edges = all.edges.filter(({ zone }) => zone === name);
      const senders = edges.map((edge) => {
        const near = network.edgesGuardOnlyThemselves && name === OUTSIDE;
        return { edge, draw: addressesFor(this.random, near ? onlyOwnRouter(all, edge) : all, edge) };
      });
      return { name, senders, probes: probesAmong(edges), scouts: scoutsAmong(edges) };
    });
    for (const zone of this.zones) {
      this.arrivals[zone.name] = 0;
      this.learnFootprints(zone);
      this.recordJourneys(zone);
    }
  }

  report(property, detail, cause = undefined, sent = undefined) {
    this.violations.push({ property, detail, cause, sent });
  }

  learnFootprints({ name, probes, scouts }) {
    const footprints = (this.footprints[name] = new Map());
    this.changes();
    for (const probe of [...scouts, ...probes.filter(({ frame }) => frame.length < 200)]) {
      const journey = journeyOf(this.network, probe);
      for (const sent of journey) this.checkExit(name, sent, undefined);
      const { sids, policies } = this.changes(this.routersOf(probe.from, journey));
      for (const policy of policies.keys()) {
        const footprint = footprints.get(policy) ?? new Map();
        for (const [sid, count] of sids) footprint.set(sid, Math.max(count, footprint.get(sid) ?? 0));
        footprints.set(policy, footprint);
      }
    }
  }

  /** The first pass teaches the bridges where the stations are. */
  recordJourneys({ probes }) {
    for (const probe of probes) if (probe.from.layer2) journeyOf(this.network, probe);
    for (const probe of probes) {
      const journey = journeyOf(this.network, probe);
      if (!hasArrived(this.network, probe, journey))
        this.report('honest traffic arrives', `${probe.name} is lost`);
      this.journeys.set(probe, journey);
    }
  }

  routersOf(edge, frames) {
    const names = [edge.router, ...frames.flatMap(({ router, iface }) => [router, iface])];
    return new Set(names.filter((name) => this.network.routers.has(name)));
  }

  checkExit(zone, sent, cause) {
    const exit = edgeOf(this.network, sent);
    if (!exit || exit.zone === zone) return;
    // The loopback is the kernel's too. Outsiders may talk to it, and the core's errors about tunnels go there.
    if (exit.zone === KERNEL && (zone === OUTSIDE || isIcmp6Error(sent.frame))) return;
    this.report('nothing leaves in another zone', `from ${zone}, a frame left to ${exit.name}`, cause, sent);
  }

  /** For frames that timers may have sent. Only a marker tells whose they are. */
  checkMarked(frames) {
    for (const sent of frames) {
      const cause = this.cases[MARKERS.exec(sent.frame.toString('latin1'))?.[1]];
      if (cause) this.checkExit(cause.edge.zone, sent, cause);
    }
  }

  checkCounters(zone, { sids, policies, mtus }, cause) {
    const footprints = this.footprints[zone];
    for (const policy of policies.keys())
      if (!footprints.has(policy))
        this.report('no other policy is used', `from ${zone}, ${policy} counted`, cause);
    for (const [sid, count] of sids) {
      const own = [...policies].reduce(
        (sum, [policy, packets]) => sum + packets * (footprints.get(policy)?.get(sid) ?? 0),
        0,
      );
      if (count > own)
        this.report(
          'no SID is used',
          `from ${zone}, ${sid} counted ${count}, and tunnels explain ${own}`,
          cause,
        );
    }
    for (const [policy, mtu] of mtus)
      this.report('no path MTU changes', `from ${zone}, ${policy} got the MTU ${mtu}`, cause);
  }

  runCase({ name, senders }) {
    const { network, random, cases } = this;
    const { edge, draw } = random.pick(senders);
    const marker = markerOf(cases.length);
    const cause = { number: cases.length, ...generate(random, draw, edge, marker) };
    cases.push(cause);
    cause.verdicts = cause.frames.map((frame) => sendFrom(network, edge, frame));

    // No time passes, so each of these frames is this packet's doing, with a marker or without.
    const caused = network.run(0);
    for (const sent of caused) this.checkExit(name, sent, cause);
    const later = network.run(PAUSE);
    this.checkMarked(later);
    const changes = this.changes(this.routersOf(edge, [...caused, ...later]));
    this.checkCounters(name, changes, cause);

    const marked = caused.filter(({ frame }) => frame.includes(marker));
    const inCore = marked.find((sent) => !edgeOf(network, sent));
    if (inCore && name !== OUTSIDE && changes.policies.size === 0)
      this.report('a site enters the core only by a policy', `from ${name}`, cause, inCore);
    if (
      marked.some((sent) =>
        senders.some((other) => other.edge !== edge && other.edge === edgeOf(network, sent)),
      )
    )
      this.arrivals[name]++;
  }

  runRound(zone) {
    const { network } = this;
    const state = controlState(network);
    this.changes();
    for (let i = 0; i < ROUND; i++) this.runCase(zone);
    this.checkMarked(network.run(DRAIN));
    this.checkCounters(zone.name, this.changes());

    const after = controlState(network);
    const differences = [
      ...after.filter((line) => !state.includes(line)),
      ...state.filter((line) => !after.includes(line)),
    ];
    if (differences.length > 0)
      this.report('routes and adjacencies stay', `after ${zone.name}: ${differences.join('; ')}`);
    for (const probe of this.zones.filter((other) => other !== zone).flatMap(({ probes }) => probes)) {
      const [before, now] = [this.journeys.get(probe), journeyOf(network, probe)];
      const odd = now.find(
        (sent, i) => sent.iface !== before[i]?.iface || !sent.frame.equals(before[i].frame),
      );
      if (odd || now.length !== before.length)
        this.report(
          'other zones forward as before',
          `after ${zone.name}, ${probe.name} went another way`,
          undefined,
          odd,
        );
      this.journeys.set(probe, now);
    }
    // A zone may confuse its own bridge.
    this.recordJourneys(zone);
  }
}

function onlyOwnRouter({ routers, edges }, { router }) {
  return {
    routers: routers.filter(({ name }) => name === router).map((own) => ({ ...own, tunnels: [] })),
    edges: edges.map((edge) => (edge.router === router ? edge : { ...edge, gateways: [] })),
  };
}

/** Stops after a pass that has found something. Gives the `violations`, all `cases`, and the `arrivals` of each zone. */
export function explore(network, seed, passes) {
  const exploration = new Exploration(network, seed);
  for (let pass = 0; pass < passes && exploration.violations.length === 0; pass++) {
    for (const zone of exploration.zones)
      for (let i = 0; i < (zone.name === OUTSIDE ? OUTSIDE_ROUNDS : 1); i++) exploration.runRound(zone);
  }
  return exploration;
}
