// What ping and traceroute share: choosing the path and the sender, and sending one probe.
import { randomInt } from 'node:crypto';
import { InputError, parseUserInput } from '../../base/errors.js';
import { parseUnicast } from '../../config/yaml/values.js';
import { findRouter } from '../../lab/run/find.js';
import { enclosingLab, labRouterAt, sidsOf } from '../../lab/run/router-configs.js';
import { call } from '../../router/control/client.js';
import { MAX_PROBE_SIZE, MAX_PROBE_TIMEOUT, type Probe, type ProbePath } from '../../router/probe/packet.js';
import { readKnownSid, type KnownSid } from '../../router/probe/request.js';
import { hostSender, routerSender, type ProbeSender } from '../../router/probe/senders.js';
import type { CatalogEntry, SidCatalog } from '../../sid/catalog.js';
import { encodeSegments } from '../../sid/encode.js';
import { catalogFor, readSegments, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { formatAddress, isLinkLocal, versionOf, type Address } from '../../wire/address.js';
import { durationOption, integerOption } from '../number-options.js';
import type { JsonOption } from '../output.js';
import { readAnswer, type Answer, type ProbeRoute } from './answer.js';

export interface ProbeOptions extends KnowledgeOptions, JsonOption {
  readonly segments?: readonly string[];
  readonly encap?: boolean;
  readonly oam?: boolean;
  readonly router?: string;
  readonly socket?: string;
  readonly table?: string;
  readonly source?: string;
  readonly size: string;
  readonly timeout: string;
}

function routable(what: string, text: string): Address {
  const address = parseUserInput(what, () => parseUnicast(text.split(',')[0]));
  if (isLinkLocal(address))
    throw new InputError(`${text} is link-local; give an address that can be routed to`);
  return address;
}

/** Commas part the SIDs of a list, as in iproute2, and also a SID from its words, as for `compress`. */
function splitList(texts: readonly string[]): string[] {
  return texts.flatMap((text) => text.split(/,(?=\s*[\da-f]*:)/i));
}

export function planPath(
  target: string | undefined,
  options: ProbeOptions,
  catalog: SidCatalog,
): ProbeRoute & ProbePath {
  const before = splitList(options.segments ?? []);
  const last = target ?? before.pop();
  if (last === undefined) throw new InputError('give a SID or an address to send to, or --segments');
  const address = routable('', last);
  const version = versionOf(address);
  const source = options.source === undefined ? undefined : routable('--source', options.source);
  if (source !== undefined && versionOf(source) !== version)
    throw new InputError(`--source must be an IPv${version} address, as the target is`);
  if (before.length === 0 && (options.encap || (options.oam && version === 4)))
    throw new InputError(`--${options.encap ? 'encap' : 'oam'} needs --segments before the target`);

  // An IPv4 packet has no place for an SRH.
  const encap = before.length > 0 && (options.encap === true || version === 4);
  const segments = readSegments(encap || version === 4 ? before : [...before, last], catalog);
  const { oam } = options;
  const list = segments.length > 0 ? encodeSegments(segments, { mode: 'encap', source: 0n, oam }) : undefined;
  return {
    target: formatAddress(address),
    segments: segments.slice(0, before.length).map(({ sid }) => formatAddress(sid)),
    entries: list?.entries.map(formatAddress) ?? [],
    destination: formatAddress(encap ? address : (list?.destinations.at(-1) ?? address)),
    source: source === undefined ? undefined : formatAddress(source),
    encap,
    oam,
  };
}

/** A lab's routers know little of each other's SIDs, but the lab knows them all. */
async function sidsKnownAt(socket: string | undefined): Promise<CatalogEntry[]> {
  if (socket === undefined) {
    const lab = enclosingLab();
    return lab ? sidsOf(lab) : [];
  }
  const own = ((await call(socket, 'known-sids')) as KnownSid[]).map(readKnownSid);
  const router = labRouterAt(socket);
  return [...(router ? sidsOf(router.lab, router.name) : []), ...own];
}

export class ProbeSession {
  private readonly identifier = randomInt(0x10000);
  private sequence = 0;

  private constructor(
    readonly route: ProbeRoute,
    private readonly template: Omit<Probe, 'id' | 'hopLimit'>,
    private readonly catalog: SidCatalog,
    private readonly sender: ProbeSender,
  ) {}

  static async open(target: string | undefined, options: ProbeOptions): Promise<ProbeSession> {
    const size = integerOption('--size', options.size, 0, MAX_PROBE_SIZE);
    const timeout = durationOption('--timeout', options.timeout, MAX_PROBE_TIMEOUT);
    // Under `lab exec` on a router, the namespace's own stack has no addresses to send from.
    const socket = options.router
      ? await findRouter(options.router)
      : (options.socket ?? process.env.SRV6D_SOCKET);
    if (socket === undefined && options.table !== undefined)
      throw new InputError("--table names a router's table (VRF); add --router or --socket");
    const catalog = catalogFor(options, await sidsKnownAt(socket));
    const { target: to, segments, ...path } = planPath(target, options, catalog);
    const sender = socket === undefined ? await hostSender(path) : routerSender(socket, options.table);
    const route = { target: to, segments, entries: path.entries };
    return new ProbeSession(route, { ...path, size, timeout }, catalog, sender);
  }

  /** The first lines of a command's text. */
  heading(verb: string, details: string): string {
    const { target, segments, entries } = this.route;
    const lines = [`${verb} ${target}, ${details}`];
    if (segments.length > 0) lines.push(`  through ${segments.join(' ')}`, `  sent as ${entries.join(' ')}`);
    return lines.join('\n');
  }

  async probe(hopLimit: number): Promise<Answer> {
    const id = this.identifier * 0x10000 + (++this.sequence & 0xffff);
    return readAnswer(await this.sender.send({ ...this.template, id, hopLimit }), this.catalog);
  }

  close(): void {
    this.sender.close();
  }
}
