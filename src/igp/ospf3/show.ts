// Formats OSPFv3 state and packets, for `show ospf3` and `decode`.
import { formatAddress, formatPrefix, type IpVersion } from '../../wire/address.js';
import { Malformed, Reader } from '../../wire/message-reader.js';
import { describeCapabilities, joinWords, linkLines, locatorLines } from '../describe.js';
import type { DatabaseRow, NeighborRow } from '../speaker.js';
import type { Family } from './address-family.js';
import { State, STATE_NAMES, type Neighbor } from './adjacency.js';
import type { Ospf3 } from './instance.js';
import type { Interface } from './interface.js';
import { readTrailer } from './wire/auth.js';
import { formatId } from './wire/ids.js';
import { readContents, RouterFlag, type Contents } from './wire/lsa-contents.js';
import { describeLsa, MAX_AGE, readHeader, type LsaHeader } from './wire/lsa.js';
import { DdFlag, familyOf, Option, parsePacket, type Message } from './wire/packet.js';
import { PrefixOption, ROUTE_TYPES, type Reach } from './wire/prefixes-and-links.js';
import { capabilitiesOf } from './wire/srv6.js';
import { datagramOf, isFragment, ospfIn } from './wire/transport.js';

function hostnames({ families: [{ databases }] }: Ospf3): Map<number, string> {
  const lsas = databases.flatMap((database) => database.all('information'));
  return new Map(lsas.reverse().flatMap(({ router, hostname }) => (hostname ? [[router, hostname]] : [])));
}

const familyName = ({ version }: Family) => version === 4 && 'IPv4';

/** Nothing if the neighbor has come as far as it should. */
function reasonFor({ state, iface, mtu, setback }: Neighbor): string | undefined {
  if (state === State.Full) return undefined;
  if (state === State.Init) return 'the neighbor has not received our hellos yet, or rejects them';
  if (state === State.TwoWay) {
    if (iface.waitTimer.running) return 'the election of the DR has not yet begun';
    return iface.dr === 0 ? 'priority: no router on the link may be DR' : undefined;
  }
  if (mtu && mtu !== iface.link.mtu && state < State.Loading)
    return `MTU: the neighbor's is ${mtu}, and ours ${iface.link.mtu}`;
  return setback ? `the database exchange restarted: ${setback}` : 'the databases are being exchanged';
}

function rowsOf(iface: Interface, names: ReadonlyMap<number, string>): NeighborRow[] {
  const { name: dev, family, settings, link, isLan } = iface;
  const scope = joinWords(iface.area.database.name, familyName(family));
  const refusals = new Map([...iface.refusals].filter(([, { until }]) => until > family.timers.now));
  const rows: NeighborRow[] = [...iface.neighbors.values()].map((neighbor) => ({
    dev,
    id: formatId(neighbor.id),
    name: names.get(neighbor.id),
    state: STATE_NAMES[neighbor.state],
    up: reasonFor(neighbor) === undefined,
    scope: joinWords(scope, isLan && iface.roleOf(neighbor.id)),
    address: formatAddress(neighbor.address),
    reason: refusals.get(neighbor.id)?.reason ?? reasonFor(neighbor),
  }));
  const down = { dev, state: STATE_NAMES[State.Down], up: false, scope };
  for (const [id, { reason }] of refusals)
    if (!iface.neighbors.has(id)) rows.push({ ...down, id: formatId(id), reason });
  // Many routers do not do IPv4, so that silence there is no fault.
  if (rows.length > 0 || settings.passive || family.version === 4) return rows;
  return [{ ...down, reason: link.up ? 'no hello has been received' : 'the link is down' }];
}

export function neighborRows(ospf: Ospf3): NeighborRow[] {
  const names = hostnames(ospf);
  return ospf.families.flatMap(({ interfaces }) => interfaces.flatMap((iface) => rowsOf(iface, names)));
}

function notesOn({ type, metric, tag, forward, options }: Reach) {
  return [
    ROUTE_TYPES[type],
    `metric ${metric}`,
    tag && `tag ${tag}`,
    forward ? `forwarded to ${formatAddress(forward)}` : undefined,
    options & PrefixOption.NoUnicast && 'not for unicast',
  ];
}

const isAnycast = ({ options }: Reach) => (options & PrefixOption.Anycast) !== 0;

function contentLines(contents: Contents): string[] {
  switch (contents.kind) {
    case 'router':
    case 'extended-router': {
      const { flags, options, links } = contents;
      const roles = joinWords(
        flags & RouterFlag.Border && 'area border router',
        flags & RouterFlag.External && 'AS boundary router',
        !(options & Option.Router) && 'overloaded',
      );
      return [
        ...(roles ? [roles] : []),
        ...links.flatMap((link) => linkLines(link, `interface ${link.interfaceId}`)),
      ];
    }
    case 'network':
      return [`routers ${contents.routers.map(formatId).join(' ')}`];
    case 'link':
      return [
        `address ${formatAddress(contents.address)}, priority ${contents.flags}`,
        ...contents.prefixes.map(({ prefix }) => `prefix ${formatPrefix(prefix)}`),
      ];
    case 'boundary':
      return [`AS boundary router ${formatId(contents.boundary)}, metric ${contents.metric}`];
    case 'prefixes':
      return contents.prefixes.map((reach) =>
        joinWords(`prefix ${formatPrefix(reach.prefix)}`, ...notesOn(reach), isAnycast(reach) && 'anycast'),
      );
    case 'locators':
      return contents.locators.flatMap((reach) =>
        locatorLines({ ...reach, anycast: isAnycast(reach) }, ...notesOn(reach)),
      );
    case 'information': {
      const srv6 = capabilitiesOf([contents]);
      return [
        ...(contents.hostname ? [`hostname ${contents.hostname}`] : []),
        ...(srv6 ? [describeCapabilities(srv6)] : []),
      ];
    }
    case 'opaque':
      return [];
  }
}

export function databaseRows(ospf: Ospf3): DatabaseRow[] {
  const names = hostnames(ospf);
  return ospf.families.flatMap((family) =>
    family.databases.flatMap(({ name: scope, lsas }) =>
      [...lsas.values()]
        .sort(({ header: a }, { header: b }) => a.router - b.router || a.type - b.type || a.id - b.id)
        .map((lsa) => {
          const { age: time, sequence, checksum, length, router } = lsa.headerAt(family.timers.now);
          return {
            scope: joinWords(scope, familyName(family)),
            id: describeLsa(lsa.header),
            name: names.get(router),
            sequence: sequence >>> 0,
            checksum,
            time,
            length,
            contents: lsa.flushed ? ['flushed'] : contentLines(lsa.contents),
          };
        }),
    ),
  );
}

function headerLine(header: LsaHeader): string {
  const age = header.age === MAX_AGE ? 'flushed' : `age ${header.age} s`;
  return joinWords(describeLsa(header), `sequence 0x${(header.sequence >>> 0).toString(16)}`, age);
}

function orMalformed(lines: () => string[]): string[] {
  try {
    return lines();
  } catch (error) {
    if (error instanceof Malformed) return [`malformed: ${error.message}`];
    throw error;
  }
}

function messageLines(message: Message, version: IpVersion): string[] {
  switch (message.kind) {
    case 'hello': {
      const { helloInterval, deadInterval, priority, dr, bdr, heard } = message;
      const posts = [dr && `DR ${formatId(dr)}`, bdr && `BDR ${formatId(bdr)}`];
      const neighbors = `neighbors ${heard.map(formatId).join(' ') || 'none'}`;
      return [
        joinWords(
          `every ${helloInterval} s`,
          `dead after ${deadInterval} s`,
          `priority ${priority}`,
          ...posts,
          neighbors,
        ),
      ];
    }
    case 'description': {
      const { sequence, mtu, flags, headers } = message;
      const bits = [
        flags & DdFlag.Init && 'init',
        flags & DdFlag.More && 'more',
        flags & DdFlag.Master && 'master',
      ];
      return [joinWords(`sequence ${sequence}`, `MTU ${mtu}`, ...bits), ...headers.map(headerLine)];
    }
    case 'request':
      return message.names.map(describeLsa);
    case 'update':
      return message.lsas.flatMap((bytes) => {
        const header = readHeader(new Reader(bytes, 'an LSA'));
        const lines = orMalformed(() => contentLines(readContents(header, bytes, version)));
        return [headerLine(header), ...lines.map((line) => `  ${line}`)];
      });
    case 'acknowledgment':
      return message.headers.map(headerLine);
  }
}

/** A headline and its details, if the frame is OSPFv3. */
export function explainOspf3(frame: Buffer): string[] | undefined {
  const ip = ospfIn(frame);
  if (!ip || isFragment(ip)) return ip && ['a fragment of an OSPFv3 packet'];
  return orMalformed(() => {
    const packet = parsePacket(datagramOf(ip).payload);
    const { message, router, area, instance } = packet;
    const trailer = readTrailer(packet);
    return [
      joinWords(
        `OSPFv3 ${message.kind} from ${formatId(router)}`,
        `area ${formatId(area)}`,
        instance && `instance ${instance}`,
        trailer && `authenticated with key id ${trailer.keyId}`,
      ),
      ...messageLines(message, familyOf(instance) ?? 6),
    ];
  });
}
