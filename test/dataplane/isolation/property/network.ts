// A network as the test sees it, be it a lab or router files:
//
//   routers  MemoryRouters by name
//   files    their router files by name
//   edges    the links that lead out of the core. `zone` is a VPN's name, OUTSIDE or KERNEL
//   run(ms)  delivers frames, lets time pass, and gives each frame that a router sent as { router, iface, frame }
//
// An interface in the core is named after the router that it leads to.
import { MemoryRouter, parseLab, parseRouter, Simulation } from '../../../../src/index.js';
import { pool } from '../../../support/replay.js';

export const OUTSIDE = 'outside';
/** Behind the `host` device. It is inside the domain, and so sends nothing here. */
export const KERNEL = 'kernel';

/** Routers have this key, so that a signed SRH is parsed to its end. */
export const KEY = { id: 7, secret: 'known to all', form: 'rfc' };

export const withoutLength = (prefix) => prefix.split('/')[0];
export const versionOf = (text) => (text.includes(':') ? 6 : 4);
const byVersion = (addresses) => Object.fromEntries(addresses.map((text) => [versionOf(text), text]));

/** Adds what the router knows of its end of the link. */
function withGateway(routers, edge) {
  const { mac, mtu, addresses } = routers
    .get(edge.router)
    .show('interfaces')
    .find(({ name }) => name === (edge.subinterface ?? edge.iface));
  return { ...edge, mtu, gatewayMac: mac, gateways: addresses.map(withoutLength) };
}

function asksForNeighbor(frame) {
  const type = frame.readUInt16BE(12);
  return type === 0x0806 || (type === 0x86dd && frame[20] === 58 && frame[54] === 135);
}

export function labNetwork(file) {
  const lab = parseLab(file);
  const simulation = new Simulation(lab);
  const waiting = simulation.converge();
  if (waiting.length > 0) throw new Error(`no convergence: ${waiting}`);
  const own = lab.nodes.filter(({ name }) => file.nodes[name].kind !== 'host');
  const routers = new Map(own.map(({ name }) => [name, simulation.node(name)]));
  const edges = lab.nodes
    .filter(({ name }) => !routers.has(name))
    .map(({ name, file: { interfaces, loopback } }) => {
      const [[router, { mac }]] = Object.entries(interfaces);
      const { vpn, l2vpn } = file.nodes[name];
      const zone = vpn ?? l2vpn ?? OUTSIDE;
      return withGateway(routers, {
        name,
        router,
        iface: name,
        zone,
        layer2: !!l2vpn,
        mac,
        own: byVersion(loopback),
      });
    });

  const sent = [];
  const routed = new Set(edges.filter(({ layer2 }) => !layer2).map(({ name }) => name));
  simulation.loses = (from, to, frame) => {
    if (!routers.has(from)) return !routed.has(from);
    sent.push({ router: from, iface: to, frame });
    // Hosts only answer ND and ARP. They are routers too, and would send much of the rest back.
    return !routers.has(to) && !(routed.has(to) && asksForNeighbor(frame));
  };
  return {
    routers,
    files: Object.fromEntries(own.map(({ name, file }) => [name, file])),
    edges,
    run(duration) {
      simulation.run(duration);
      return sent.splice(0);
    },
  };
}

const CONVERGENCE_TIME = 20_000;

export function fileNetwork({ files, edges, edgesGuardOnlyThemselves }) {
  const sent = [];
  const routers = new Map(
    Object.entries(files).map(([router, file]) => {
      const onFrame = (iface, frame) => sent.push({ router, iface, frame });
      return [router, new MemoryRouter(parseRouter({ name: router, ...file }), { pool, onFrame })];
    }),
  );
  let now = 0;
  function run(duration) {
    const end = now + duration;
    for (let delivered = 0; ;) {
      while (delivered < sent.length) {
        const { router, iface, frame } = sent[delivered++];
        routers.get(iface)?.receive(router, frame);
      }
      if (now >= end) return sent.splice(0);
      now = Math.max(now, Math.min(end, ...[...routers.values()].map(({ deadline }) => deadline)));
      for (const router of routers.values()) router.advance(now);
    }
  }
  run(CONVERGENCE_TIME);
  return {
    routers,
    files,
    edgesGuardOnlyThemselves,
    edges: edges.map((edge) => withGateway(routers, edge)),
    run,
  };
}

/** The edge that a frame left by. A frame on a trunk with nobody's tag belongs to no zone, and so is a leak. */
export function edgeOf({ routers, edges }, { router, iface, frame }) {
  if (routers.has(iface)) return undefined;
  const tag = frame.readUInt16BE(12) === 0x8100 ? frame.readUInt16BE(14) & 0xfff : undefined;
  const edge = edges.find(
    (one) => one.router === router && one.iface === iface && (one.vlan === undefined || one.vlan === tag),
  );
  return edge ?? { name: `${router} ${iface}`, zone: 'nobody' };
}

/** Gives the verdict. On a trunk, the provider's switch has added the site's tag. */
export function sendFrom({ routers }, { router, iface, vlan }, frame) {
  const tag = vlan === undefined ? [] : [0x81, 0, 0, vlan];
  const tagged = Buffer.concat([frame.subarray(0, 12), Buffer.from(tag), frame.subarray(12)]);
  return routers.get(router).receive(iface, tagged);
}
