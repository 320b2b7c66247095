// A lab's policies, and the tunnels that join the sites of each VPN.
import { goalKeys, matchKeys, policyOptionKeys } from '../../../config/router/schema.js';
import { keysAt, pick, type Keys } from '../../../config/yaml/keys.js';
import { formatPath, type Path } from '../../../config/yaml/problems.js';
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { isCrh, isInline, isReduced, type PolicyMode } from '../../../sid/headers.js';
import { formatPrefix, versionOf, type Prefix } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import { freeName, MAX_NAME } from '../derived-names.js';
import { sharesIgpWith } from '../igp.js';
import { policyDefaults, type PolicyEntry } from '../schema.js';
import { isLan, type LabNode } from '../topology.js';
import { checkAvoided } from './avoid.js';
import { addCrhTables, CrhList } from './crh-paths.js';
import {
  addDelivery,
  addService,
  destinationOf,
  readDestination,
  readTargets,
  type Destination,
} from './destinations.js';
import { Loops } from './loops.js';
import { SegmentList } from './paths.js';
import { vrfLoopbackOf, vrfPrefixesOf, vrfsOf } from './pe-addresses.js';

/** Policies that are bound one inside the other. */
const MAX_BOUND = 256;

/** Adds what ends a list, in place of the usual service. */
export type ListTerminator = (list: SegmentList, path: Path) => void;

/** A policy to be made. */
export interface PolicyRequest {
  readonly name: string;
  readonly headend: LabNode;
  readonly entry: PolicyEntry;
  readonly to: Destination;
  /** Where the lab file asks for it, and the keys that it has there. */
  readonly path: Path;
  readonly typed: Keys;
  readonly mode?: PolicyMode;
  readonly ending?: ListTerminator;
}

export class PolicyPlanner {
  /** The orders for the written policies, but for those whose own keys are wrong. */
  readonly written = new Map<string, PolicyRequest>();
  private readonly loops: Loops;
  /** The written policies that are made, each with where it leaves a packet. */
  private readonly ends = new Map<string, LabNode | undefined>();
  private readonly underWay = new Set<string>();
  /** By `tunnelKey`: a policy that ends in a lookup in a PE's VRF. */
  private readonly tunnels = new Map<string, string>();
  private readonly steered = new Map<string, string>();

  constructor(private readonly lab: LabContext) {
    const headers = [lab.file.header, ...Object.values(lab.file.policies).map(({ header }) => header)];
    if (headers.some(isCrh)) addCrhTables(lab);
    for (const name of Object.keys(lab.file.policies)) {
      const order = this.read(name);
      if (order) this.written.set(name, order);
    }
    this.loops = new Loops(lab, [...this.written.values()]);
  }

  planAllWritten(): void {
    for (const name of this.written.keys()) this.planWritten(name);
    if (this.lab.report.errors.length === 0) this.loops.warnOfRemaining();
  }

  private read(name: string): PolicyRequest | undefined {
    const { lab } = this;
    const [entry, path] = [lab.file.policies[name], ['policies', name]];
    const errors = lab.report.errors.length;
    const headend = lab.topology.get(entry.from, [...path, 'from']);
    if (headend && (headend.isHost || isLan(headend))) {
      lab.report.error(
        [...path, 'from'],
        `a policy starts at a router; did you mean ${headend.ends[0].peer.node.name}?`,
      );
    }
    if (entry.paths && entry.path.length > 0)
      lab.report.error([...path, 'paths'], 'give either "path" or "paths"');
    checkAvoided(lab, entry.avoid ?? [], [...path, 'avoid']);
    const to = readDestination(lab, entry, path);
    const typed = keysAt(lab.typed.policies, name);
    return headend && lab.report.errors.length === errors
      ? { name, headend, entry, to, path, typed }
      : undefined;
  }

  private planWritten(name: string): void {
    if (this.ends.has(name) || this.underWay.has(name)) return;
    this.underWay.add(name);
    const order = this.written.get(name);
    // Those that lead into an L2 VPN are made with it.
    const routed = order && !order.to.exit?.layer2;
    this.ends.set(name, routed ? this.make(order) : undefined);
    if (routed) this.steer(order);
    this.underWay.delete(name);
  }

  /** Each router with a site of a VPN gets a shortest-path policy to each other site. Written policies go first. */
  planVpns(): void {
    const sites = this.lab.topology.hosts.filter((host) => host.ends[0].peer.table !== MAIN_TABLE);
    for (const site of sites) {
      const to = destinationOf(site);
      const edges = sites
        .flatMap((host) => host.ends.map(({ peer }) => peer))
        .filter((end) => end.table === to.table);
      for (const headend of new Set(edges.map((end) => end.node))) {
        const covered = to.prefixes.every((prefix) =>
          this.steered.has(steeringKey(headend, to.table, prefix)),
        );
        if (covered || site.ends.some(({ peer }) => peer.node === headend)) continue;
        const name = this.derivedName(headend, `${to.table}-${site.name}`);
        this.make({
          name,
          headend,
          entry: policyDefaults(),
          to,
          path: ['nodes', site.name, 'vpn'],
          typed: {},
        });
        this.lab.at(headend).routes.push(...to.prefixes.map((prefix) => routeInto(name, to.table, prefix)));
      }
    }
  }

  /** Lets the PEs of a VPN be reached in it. This comes last, so that it changes the number of no other SID. */
  planPeRoutes(): void {
    const { lab } = this;
    const pes = new Map<string, { pe: LabNode; prefixes: Prefix[] }[]>();
    for (const pe of lab.topology.routers) {
      for (const [table, ends] of vrfsOf(pe)) {
        const loopback = vrfLoopbackOf(ends);
        if (loopback) lab.at(pe).routes.push({ prefix: formatPrefix(loopback), table, type: 'local' });
        if (lab.spaces.has(pe))
          pes.set(table, [...(pes.get(table) ?? []), { pe, prefixes: vrfPrefixesOf(ends) }]);
      }
    }
    for (const [table, members] of pes) {
      for (const { pe: headend, prefixes: own } of members) {
        const connected = new Set(own.map(formatPrefix));
        for (const { pe, prefixes } of members.filter((other) => other.pe !== headend)) {
          const name = this.tunnelTo(headend, pe, table);
          for (const route of prefixes.map((prefix) => routeInto(name, table, prefix)))
            if (!connected.has(route.prefix)) lab.at(headend).routes.push(route);
        }
      }
    }
  }

  private tunnelTo(headend: LabNode, egress: LabNode, table: string): string {
    const known = this.tunnels.get(tunnelKey(headend, egress, table));
    if (known !== undefined) return known;
    const name = this.derivedName(headend, `${table}-${egress.name}`);
    const to = { prefixes: [], table, egress };
    this.make({ name, headend, entry: policyDefaults(), to, path: ['nodes', egress.name], typed: {} });
    return name;
  }

  /** With hyphens in names, two tunnels could get the same one, and one VPN would then use the other's. */
  derivedName(headend: LabNode, wanted: string): string {
    const { policies } = this.lab.file;
    const isWritten = (name: string) => Object.hasOwn(policies, name) && policies[name].from === headend.name;
    return freeName(wanted, MAX_NAME, (name) => this.lab.at(headend).policies.has(name) || isWritten(name));
  }

  /** Adds the policy to its headend. Returns where its first path ends. */
  make(order: PolicyRequest): LabNode | undefined {
    const { name, entry, path } = order;
    const { policies, origins } = this.lab.at(order.headend);
    const mode = order.mode ?? this.modeOf(order);
    const header = entry.header ?? this.lab.file.header;
    const paths = entry.paths ?? [{ path: entry.path, weight: 1, preference: 100 }];
    const preferences = [...new Set(paths.map(({ preference }) => preference))];
    const keys: Keys = {
      ...(header && { header }),
      ...pick(order.typed, Object.keys(policyOptionKeys)),
      mode,
    };
    origins.set(formatPath(['policies', name]), path);
    const ends: (LabNode | undefined)[] = [];
    const listAt = (index: number, place: Path) => {
      const at = entry.paths ? [...path, 'paths', index] : path;
      const list = isCrh(header)
        ? this.crhList(order, paths[index].path, at, keys)
        : this.srhList(order, paths[index].path, at, mode);
      list.origins.forEach((origin, i) =>
        origins.set(formatPath(['policies', name, ...place, Object.keys(list.keys)[0], i]), origin),
      );
      ends[index] = list.position;
      return list.keys;
    };
    if (!entry.paths) Object.assign(keys, listAt(0, []));
    else {
      keys.candidates = preferences.map((preference, c) => ({
        preference,
        lists: paths
          .filter((own) => own.preference === preference)
          .map((own, l) => ({
            weight: own.weight,
            ...listAt(paths.indexOf(own), ['candidates', c, 'lists', l]),
          })),
      }));
    }
    policies.set(name, keys);
    const { egress, table } = order.to;
    const endsInVrf = !order.ending && !isInline(mode) && (entry.service ?? 'End.DT46') === 'End.DT46';
    if (egress && endsInVrf && ends.every((end) => end === egress))
      this.tunnels.set(tunnelKey(order.headend, egress, table), name);
    return ends[0];
  }

  /** A lab's policies are reduced unless they say otherwise. */
  modeOf({ entry, typed }: Pick<PolicyRequest, 'entry' | 'typed'>): PolicyMode {
    return typed.mode ? entry.mode : this.lab.file.mode;
  }

  private srhList(order: PolicyRequest, steps: readonly string[], path: Path, mode: PolicyMode) {
    const { lab } = this;
    const { entry, to } = order;
    const errors = lab.report.errors.length;
    const goal = pick(order.typed, Object.keys(goalKeys));
    const goalKey = Object.keys(goal).at(0);
    const known = this.isNamed(order, steps);
    const beyond =
      goalKey !== undefined && !known && to.egress && sharesIgpWith(lab, order.headend, to.egress);
    if (beyond)
      lab.report.warn(
        [...path, goalKey],
        `${order.headend.name} cannot compute this path while ${to.egress?.name} is outside its levels and areas; give a "path" instead`,
      );
    const list = new SegmentList(lab, order.headend, known || beyond === true);
    steps.forEach((step, i) => {
      const isPolicy = !lab.topology.find(step) && Object.hasOwn(lab.file.policies, step);
      if (isPolicy) this.addBinding(list, step, [...path, 'path', i]);
      else list.addStep(step, [...path, 'path', i]);
    });
    if (lab.report.errors.length === errors) {
      if (order.ending) order.ending(list, path);
      else this.endList(order, list, mode, path);
      if (!list.named && entry.compress && (entry.header ?? lab.file.header) !== 'c-srh')
        list.terminateReplaceSequences(isInline(mode));
    }
    const { origins, position } = list;
    if (goalKey === undefined)
      return { keys: { [list.named ? 'path' : 'segments']: list.keys }, origins, position };
    if (!list.named || steps.length > 0 || !to.egress) {
      lab.report.error(
        [...path, goalKey],
        'this needs an IGP, a node in "to" that the headend\'s IGP knows, and no "path"',
      );
    }
    const segments = list.keys.filter((item) => typeof item !== 'string');
    return {
      keys: { to: to.egress?.name, ...goal, ...(segments.length > 0 && { segments }) },
      origins,
      position,
    };
  }

  /** Names resolve only within the headend's own levels and areas. For any other path, the lab gives the SIDs. */
  private isNamed({ headend, to }: PolicyRequest, steps: readonly string[]): boolean {
    const { topology, scopes } = this.lab;
    const knowsStep = (step: string) => {
      const [from, arrow, next] = step.split(/\s*([-=]>)\s*/);
      const node = topology.find(from);
      if (!node) return true;
      const link = topology.adjacency(from, next);
      if (!link) return scopes.knows(headend, node);
      return (
        link.every((end) => scopes.knows(headend, end.node)) &&
        (arrow === '=>' || scopes.knowsLink(headend, ...link))
      );
    };
    return (
      [headend, to.egress ?? headend].every((node) => scopes.knows(headend, node)) && steps.every(knowsStep)
    );
  }

  private endList(order: PolicyRequest, list: SegmentList, mode: PolicyMode, path: Path): void {
    const { lab, loops } = this;
    if (!isInline(mode)) addService(lab, list, order.to, order.entry.service, path);
    if (this.written.get(order.name) !== order) return;
    const delivery = list.leadsOn(mode) && loops.deliveryFor(order, list.landings);
    if (delivery) addDelivery(lab, list, order.headend, delivery, mode, path);
    loops.lands(order, list.landings);
  }

  private crhList(order: PolicyRequest, steps: readonly string[], path: Path, keys: Keys) {
    const { headend, to } = order;
    const list = new CrhList(this.lab, headend);
    steps.forEach((step, i) => list.addStep(step, [...path, 'path', i]));
    keys.vpn = list.end(to.egress ?? list.position, to.table, path);
    if (this.written.get(order.name) === order) this.loops.lands(order, [list.position]);
    return { keys: { segments: list.sids }, origins: list.origins, position: list.position };
  }

  /** A policy's name in a path stands for a binding SID at its headend. */
  private addBinding(list: SegmentList, name: string, path: Path): void {
    const { lab } = this;
    if (this.underWay.has(name)) return lab.report.error(path, `policy ${name} would be bound inside itself`);
    if (this.underWay.size > MAX_BOUND)
      return lab.report.error(path, `more than ${MAX_BOUND} policies are bound one inside the other`);
    this.planWritten(name);
    const entry = lab.file.policies[name];
    const headend = lab.topology.find(entry.from);
    const space = headend && !headend.isHost ? lab.spaceOf(headend, path) : undefined;
    if (!space) return;
    const mode = this.modeOf({ entry, typed: keysAt(lab.typed.policies, name) });
    const behavior =
      `End.B6.${isInline(mode) ? 'Insert' : 'Encaps'}${isReduced(mode) ? '.Red' : ''}` as const;
    list.add(space.service(behavior, { policy: name }), path);
    list.position = this.ends.get(name);
  }

  private steer(order: PolicyRequest): void {
    const { lab } = this;
    const { name, headend, entry, to, path } = order;
    const version = isInline(this.modeOf(order)) ? '6' : /D[TX]([46])$/.exec(entry.service ?? '')?.[1];
    const prefixes = to.prefixes.filter(
      ({ address }) => version === undefined || version === String(versionOf(address)),
    );
    const match = pick(order.typed, Object.keys(matchKeys));
    const senders = readTargets(lab, entry.senders, [...path, 'senders']).flatMap(
      (sender) => sender.prefixes,
    );
    for (const prefix of prefixes) {
      const { prefix: text, ...rule } = routeInto(name, to.table, prefix);
      const key = steeringKey(headend, to.table, prefix);
      if (senders.length > 0) {
        const alike = senders.filter(({ address }) => versionOf(address) === versionOf(prefix.address));
        lab
          .at(headend)
          .rules.push(...alike.map((from) => ({ from: formatPrefix(from), to: text, ...match, ...rule })));
      } else if (Object.keys(match).length > 0) {
        lab.at(headend).rules.push({ to: text, ...match, ...rule });
      } else if (this.steered.has(key)) {
        lab.report.error(
          [...path, 'to'],
          `policy ${this.steered.get(key)} steers ${text} at ${headend.name} already`,
        );
      } else {
        this.steered.set(key, name);
        lab.at(headend).routes.push({ prefix: text, ...rule });
      }
    }
  }
}

function steeringKey(headend: LabNode, table: string, prefix: Prefix): string {
  return `${headend.name} ${table} ${formatPrefix(prefix)}`;
}

function tunnelKey(headend: LabNode, egress: LabNode, table: string): string {
  return `${headend.name} ${egress.name} ${table}`;
}

function routeInto(policy: string, table: string, prefix: Prefix) {
  return { prefix: formatPrefix(prefix), ...(table !== MAIN_TABLE && { table }), policy };
}
