// Formats IS-IS state and PDUs, for `show isis` and `decode`.
import { formatAddress, formatPrefix, isLinkLocal } from '../../wire/address.js';
import { Malformed } from '../../wire/message-reader.js';
import { describeCapabilities, joinWords, linkLines, locatorLines } from '../describe.js';
import type { DatabaseRow, NeighborRow } from '../speaker.js';
import { topologyFault, type Neighbor } from './adjacency.js';
import type { Circuit } from './circuit.js';
import type { Isis } from './instance.js';
import type { Database } from './lsdb.js';
import { readHello } from './wire/hello.js';
import { lspId, systemOf, vertexId } from './wire/ids.js';
import { Attribute, readContents, type Contents, type Reach } from './wire/lsp-contents.js';
import { LspFlag, parsePdu, payloadOf, readEntries, type Pdu } from './wire/pdu.js';
import { readCapabilities } from './wire/srv6.js';
import { Topology, Type } from './wire/tlv.js';

function hostnameOf({ databases }: Isis, system: string): string | undefined {
  const id = lspId(vertexId(system), 0);
  return Object.values(databases)
    .map(({ lsps }) => lsps.get(id)?.contents.hostname)
    .find(Boolean);
}

/** A neighbor whose MTU is smaller never gets our padded hellos, and so never says that it hears us. */
function reasonFor(
  isis: Isis,
  { link, settings }: Circuit,
  { state, mtu = Infinity, hello }: Neighbor,
): string | undefined {
  if (state === 'up') return topologyFault(hello, isis.settings);
  if (settings.padding && mtu + 1 < link.mtu) return `MTU: the neighbor's is ${mtu}, and ours ${link.mtu}`;
  return 'the neighbor has not received our hellos yet, or rejects them';
}

export function neighborRows(isis: Isis, circuit: Circuit): NeighborRow[] {
  const { name: dev, settings, link } = circuit;
  const scope = `level ${settings.levels.join('-')}`;
  const heard = [...circuit.neighbors.values()].map((neighbor) => {
    const { system: id, state, levels, hello } = neighbor;
    const isDis = levels.some((level) => systemOf(circuit.lans[level] ?? '') === id);
    const address = hello.addresses.filter(isLinkLocal).concat(hello.addresses).map(formatAddress).at(0);
    const row = { dev, id, name: hostnameOf(isis, id), state, up: state === 'up', address };
    return {
      ...row,
      scope: joinWords(`level ${levels.join('-')}`, isDis && 'DIS'),
      reason: reasonFor(isis, circuit, neighbor),
    };
  });
  // On a LAN, a neighbor that is up at one level need not be at the other.
  const refused = [...circuit.refusals.values()]
    .filter(({ system, until }) => until > isis.host.timers.now && !heard.some(({ id }) => id === system))
    .map(({ system: id, reason }) => ({ dev, id, state: 'down', up: false, scope, reason }));
  if (settings.passive || heard.length + refused.length > 0) return [...heard, ...refused];
  const reason = link.up
    ? `no hello has been received; hellos padded to more than our MTU of ${link.mtu} cannot arrive`
    : 'the link is down';
  return [{ dev, state: 'down', up: false, scope, reason }];
}

function notesOn({ metric, topology, down, attributes, tag }: Reach) {
  return [
    `metric ${metric}`,
    topology && `topology ${topology}`,
    down && 'down',
    attributes & Attribute.External && 'external',
    attributes & Attribute.Readvertised && 'leaked',
    tag && `tag ${tag}`,
  ];
}

function contentLines(
  flags: number,
  { areas, hostname, topologies, capabilities, links, locators, prefixes, faults }: Contents,
): string[] {
  const srv6 = readCapabilities(capabilities);
  const head = joinWords(
    hostname && `hostname ${hostname}`,
    areas.length > 0 && `area ${areas.join(' ')}`,
    topologies.length > 0 && `topologies ${topologies.map((entry) => entry & Topology.Mask).join(' ')}`,
    flags & LspFlag.Overloaded && 'overloaded',
    flags & LspFlag.Attached && 'attached',
  );
  return [
    ...(head ? [head] : []),
    ...(srv6 ? [describeCapabilities(srv6)] : []),
    ...links.flatMap((link) => linkLines(link, link.topology && `topology ${link.topology}`)),
    ...locators.flatMap((locator) => locatorLines(locator, ...notesOn(locator))),
    ...prefixes.map((reach) =>
      joinWords(
        `prefix ${formatPrefix(reach.prefix)}`,
        ...notesOn(reach),
        reach.attributes & Attribute.Anycast && 'anycast',
      ),
    ),
    ...faults.map((fault) => `malformed: ${fault}`),
  ];
}

export function databaseRows({ isis, level, lsps, now }: Database): DatabaseRow[] {
  const rows = [...lsps.values()].map((lsp) => {
    const { id, sequence, checksum, lifetime: time } = lsp.entry(now);
    const name = hostnameOf(isis, systemOf(id));
    const contents = lsp.purged ? ['purged'] : contentLines(lsp.pdu.flags, lsp.contents);
    return {
      scope: `level ${level}`,
      id,
      name,
      sequence,
      checksum,
      time,
      length: lsp.pdu.bytes.length,
      contents,
    };
  });
  return rows.sort((a, b) => (a.id < b.id ? -1 : 1));
}

function pduLines(pdu: Pdu): string[] {
  const signed = pdu.tlvs.some(({ type }) => type === Type.Authentication) && 'authenticated';
  const level = pdu.level ? `level ${pdu.level}` : 'point-to-point';
  if (pdu.kind === 'lsp') {
    const life = pdu.lifetime === 0 ? 'purge' : `lifetime ${pdu.lifetime} s`;
    return [
      joinWords(`${level} LSP ${pdu.id}`, `sequence ${pdu.sequence}`, life, signed),
      ...contentLines(pdu.flags, readContents(pdu.tlvs)),
    ];
  }
  if (pdu.kind !== 'hello') {
    const entries = readEntries(pdu).map(({ id, sequence }) => `${id} sequence ${sequence}`);
    return [joinWords(`${level} ${pdu.kind.toUpperCase()} from ${pdu.source}`, signed), ...entries];
  }
  const { areas, addresses, topologies, heard, threeWay } = readHello(pdu);
  return [
    joinWords(`${level} hello from ${pdu.source}`, `hold ${pdu.holdTime} s`, signed),
    joinWords(
      `area ${areas.join(' ')}`,
      `topologies ${topologies.join(' ')}`,
      ...addresses.map(formatAddress),
    ),
    pdu.level
      ? `priority ${pdu.priority}, LAN ${pdu.lan}, neighbors ${heard.length}`
      : joinWords(
          `state ${threeWay?.state ?? 'not given'}`,
          threeWay?.neighbor && `with ${threeWay.neighbor}`,
        ),
  ];
}

/** A headline and its details, if the frame is IS-IS. */
export function explainIsis(frame: Buffer): string[] | undefined {
  const payload = payloadOf(frame);
  try {
    return payload && pduLines(parsePdu(payload));
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    return [`malformed: ${error.message}`];
  }
}
