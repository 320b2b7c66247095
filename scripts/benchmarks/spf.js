import { sealPdu } from '../../dist/igp/isis/wire/auth.js';
import { areasTlv, helloTlvs } from '../../dist/igp/isis/wire/hello.js';
import { linkTlvs, locatorTlvs, prefixTlvs } from '../../dist/igp/isis/wire/lsp-tlvs.js';
import { shortestPaths } from '../../dist/igp/spf.js';
import { MemoryRouter, parseRouter } from '../../dist/index.js';
import { parseAddress, parsePrefix } from '../../dist/wire/address.js';
import { summaries, withSpread } from './common.js';

export const description =
  'IS-IS route computation on 1,000 routers, each with four links, a loopback and a locator';

const [WIDTH, COUNT] = [25, 1000];
const AREAS = ['49.0001'];
const hex = (router) => (router + 1).toString(16);
const systemOf = (router) => `0000.0000.${hex(router).padStart(4, '0')}`;
/** A ring with chords. */
const neighborsOf = (router) => [1, WIDTH, COUNT - 1, COUNT - WIDTH].map((step) => (router + step) % COUNT);

function lspOf(router, sequence) {
  const reach = (text) => ({ topology: 0, prefix: parsePrefix(text), metric: 0, attributes: 0 });
  const locator = reach(`fcbb:bb00:${hex(router)}::/48`);
  const sid = (behavior, value, bits) => ({
    sid: parseAddress(`fcbb:bb00:${hex(router)}:${value}::`),
    behavior,
    flavors: ['next-csid', 'usd'],
    structure: { block: 32, node: 16, function: bits, argument: 80 - bits },
  });
  const links = neighborsOf(router).map((to, i) => ({
    topology: 0,
    to: `${systemOf(to)}.00`,
    metric: 1 + ((router * 7 + to * 13 + sequence) % 20),
    sids: [sid('End.X', `f00${i}`, 16)],
  }));
  return sealPdu(
    {
      kind: 'lsp',
      level: 2,
      id: `${systemOf(router)}.00-00`,
      sequence,
      lifetime: 0xffff,
      checksum: 0,
      flags: 3,
    },
    [
      areasTlv(AREAS),
      ...linkTlvs(links),
      ...locatorTlvs([{ ...locator, algorithm: 0, sids: [sid('End', 0, 0)] }]),
      ...prefixTlvs([locator, reach(`2001:db8:a:${hex(router)}::/128`)]),
    ],
  );
}

/** Router 0, with all others in its database. */
function startRouter() {
  const devs = neighborsOf(0).map((router) => `to${router}`);
  const config = parseRouter({
    loopback: '2001:db8:a:1::',
    interfaces: Object.fromEntries(devs.map((dev) => [dev, { addresses: ['fe80::1/64'] }])),
    srv6: { locator: 'fcbb:bb00:1::/48' },
    isis: { 'system-id': systemOf(0), level: 2, network: 'point-to-point' },
  });
  const router = new MemoryRouter(config, { onFrame: () => {} });
  const framing = (length) =>
    Buffer.from(`09002b000005020000000002${(length + 3).toString(16).padStart(4, '0')}fefe03`, 'hex');
  const hear = (pdu, dev = devs[0]) => router.receive(dev, Buffer.concat([framing(pdu.length), pdu]));
  const hello = helloTlvs({
    areas: AREAS,
    protocols: [0x8e],
    addresses: [parseAddress('fe80::2')],
    topologies: [],
    heard: [],
  });
  neighborsOf(0).forEach((far, i) =>
    hear(
      sealPdu({ kind: 'hello', levels: 2, source: systemOf(far), holdTime: 0xffff, circuit: 1 }, hello),
      devs[i],
    ),
  );
  for (let other = 1; other < COUNT; other++) hear(lspOf(other, 1));
  router.advance(1000);
  return { hear, speaker: router.router.routing.instances[0].speaker };
}

function timed(action) {
  const began = performance.now();
  action();
  return performance.now() - began;
}

export function measure({ quick }) {
  const { hear, speaker } = startRouter();
  const rounds = Array.from({ length: quick ? 10 : 50 }, (_, round) => {
    hear(lspOf(COUNT / 2, round + 2));
    const routes = timed(() => speaker.compute());
    const [{ edges, root }] = speaker.graphs;
    if (speaker.routes.size !== 2 * COUNT)
      throw new Error(`spf: ${speaker.routes.size} routes, not ${2 * COUNT}`);
    return { tree: timed(() => shortestPaths(edges, root)), routes };
  });
  return summaries(rounds);
}

export function table({ tree, routes }) {
  return [
    ['1,000 routers, after one LSP has changed', 'ms (target: under 10)'],
    [
      ['the shortest-path tree', withSpread(tree, 2)],
      ['from the database to 2,000 routes', withSpread(routes, 2)],
    ],
  ];
}
