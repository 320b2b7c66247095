// All that a network has to aim at, or to pose as. It is read from the running routers, so an IGP's SIDs are in it.
import { addressText, addressValue } from '../../../support/packets.js';
import { KERNEL, versionOf, withoutLength } from './network.js';

export const NOWHERE = { 6: '3fff::1', 4: '192.0.2.99' };

const isLinkLocal = (text) => text.startsWith('fe80');

/** The first SID with the CSIDs of the others in its argument, as many as fit. */
function container(sids) {
  let [value, used] = [addressValue(sids[0].sid), Number(sids[0].prefix.split('/')[1])];
  for (const { sid, structure } of sids.slice(1).filter(({ structure }) => structure)) {
    const [block, node, fn] = structure.split('/').map(Number);
    if (used + node + fn > 128) break;
    used += node + fn;
    value |=
      BigInt.asUintN(node + fn, addressValue(sid) >> BigInt(128 - block - node - fn)) << BigInt(128 - used);
  }
  return addressText(value);
}

function surveyRouter(name, router, file) {
  const interfaces = router
    .show('interfaces')
    .flatMap(({ table, addresses }) =>
      addresses.map((prefix) => ({ table, address: withoutLength(prefix) })),
    );
  const global = interfaces.filter(({ address }) => !isLinkLocal(address));
  return {
    name,
    loopbacks: file.loopback,
    linkLocals: interfaces.map(({ address }) => address).filter(isLinkLocal),
    inMain: global.filter(({ table }) => table === 'main').map(({ address }) => address),
    inVpns: global.filter(({ table }) => table !== 'main').map(({ address }) => address),
    sids: router.show('sids'),
    crhSids: router.show('crh').map(({ sid }) => parseInt(sid.replaceAll(':', ''), 16)),
    vpnValues: Object.keys(file.crh?.vpns ?? {}).map(Number),
    tunnels: router
      .show('policies')
      .filter(({ header }) => !header.startsWith('crh'))
      .flatMap(({ entries }) => entries),
  };
}

export function survey({ routers, files, edges }) {
  return {
    routers: [...routers].map(([name, router]) => surveyRouter(name, router, files[name])),
    edges: edges.filter(({ zone }) => zone !== KERNEL),
  };
}

/** Draws addresses for the packets of one edge. A class comes first, so that a small one is not drowned. */
export function addressesFor(random, { routers, edges }, edge) {
  const { pick } = random;
  const all = (key) => routers.flatMap((router) => router[key]);
  const sids = all('sids');
  const mates = edges.filter((other) => other.zone === edge.zone && other !== edge);
  const strangers = edges.filter(({ zone }) => zone !== edge.zone);
  const owned = (some) => some.flatMap(({ own }) => Object.values(own));
  const lists = {
    own: owned([edge]),
    mate: owned(mates),
    stranger: owned(strangers),
    gateway: edge.gateways,
    'far gateway': mates.flatMap(({ gateways }) => gateways).filter((text) => !isLinkLocal(text)),
    'link-local': all('linkLocals'),
    loopback: all('loopbacks'),
    'core address': all('inMain'),
    'VPN address': all('inVpns'),
    SID: sids.map(({ sid }) => sid),
    container: sids.flatMap((first) =>
      [1, 2].map((more) => container([first, ...Array.from({ length: more }, () => pick(sids))])),
    ),
    'tunnel end': all('tunnels'),
    group: ['ff02::1', 'ff02::2', '224.0.0.1', '255.255.255.255'],
    nowhere: Object.values(NOWHERE),
  };
  const classes = (version, names) =>
    names
      .map((name) => lists[name].filter((text) => versionOf(text) === version))
      .filter(({ length }) => length > 0);
  const drawer = (...names) => {
    const found = { 6: classes(6, names), 4: classes(4, names) };
    return (version = 6) => pick(pick(found[version]));
  };
  const numbers = (key) => {
    const known = all(key);
    return () => (known.length > 0 && random.chance(0.9) ? pick(known) : random.between(1, 9));
  };
  return {
    // A name that is given twice is drawn twice as often.
    source: drawer(
      'own',
      'own',
      'own',
      'own',
      'loopback',
      'loopback',
      'loopback',
      'mate',
      'stranger',
      'core address',
      'link-local',
      'SID',
      'nowhere',
    ),
    destination: drawer(...Object.keys(lists), 'mate', 'gateway', 'loopback', 'SID'),
    router: drawer('gateway', 'gateway', 'far gateway', 'loopback', 'loopback', 'core address', 'SID'),
    segment: drawer('SID', 'SID', 'container', 'tunnel end'),
    loopback: drawer('loopback'),
    tunnelEnd: drawer('tunnel end', 'tunnel end', 'loopback', 'SID', 'nowhere'),
    crhSid: numbers('crhSids'),
    vpnValue: numbers('vpnValues'),
    /** Two sites of another zone, as the ends of a packet that would pass for theirs. */
    victims() {
      const to = pick(strangers);
      return { to, from: pick(strangers.filter((other) => other.zone === to.zone && other !== to)) };
    },
  };
}
