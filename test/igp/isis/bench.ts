// One router, system 1, between two neighbors that a test plays: system 2 on `west`, and system 3 on `east`.
import { MemoryRouter, parseRouter } from '../../../src/index.js';
import { bytes, mac, u16 } from '../../support/packets.js';
import { pool } from '../../support/replay.js';
import { AREA, hello, hostname, lsp, lspHeader, neighbor, systemText } from './pdus.js';

const SYSTEMS = { west: 2, east: 3 };
export const PduType = { hello: 17, lsp1: 18, lsp2: 20, csnp2: 25, psnp2: 27 };

export class Bench {
  now = 0;
  sent = [];
  logs = [];
  sequence = 0;

  constructor(isis = {}, keys = {}) {
    const link = { addresses: ['fe80::1/64'] };
    const config = parseRouter({
      name: 'us',
      loopback: '2001:db8:a:1::',
      interfaces: { west: link, east: link },
      srv6: { locator: 'fcbb:bb00:1::/48' },
      isis: { net: `49.0001.${systemText(1)}.00`, level: 2, network: 'point-to-point', ...isis },
      ...keys,
    });
    this.router = new MemoryRouter(config, {
      pool,
      onFrame: (dev, frame) => this.sent.push({ dev, pdu: frame.subarray(17) }),
    });
    this.router.router.onLog = (level, message) => this.logs.push({ level, message });
    this.run(100);
  }

  /** Without the three-way TLV, a single hello brings an adjacency up. */
  greet(...tlvs) {
    for (const [dev, system] of Object.entries(SYSTEMS)) this.receive(hello(system, tlvs), dev);
    return this.run();
  }

  receive(pdu, dev = 'west') {
    const source = mac(`02:00:00:00:00:0${SYSTEMS[dev]}`);
    this.router.receive(
      dev,
      bytes(mac('09:00:2b:00:00:05'), source, u16(3 + pdu.length), 0xfe, 0xfe, 3, pdu),
    );
    return this;
  }

  /** The next LSP of system 2, which has its link to us and these TLVs. */
  hear(tlvs, options = {}) {
    return this.receive(
      lsp(2, [AREA, hostname('peer'), neighbor(1), ...tlvs], { sequence: ++this.sequence, ...options }),
    ).run();
  }

  run(duration = 5000) {
    for (const end = this.now + duration; this.now < end;)
      this.router.advance((this.now = Math.max(this.now, Math.min(this.router.deadline, end))));
    return this;
  }

  pdus(type, dev = 'west') {
    return this.sent.filter((own) => own.dev === dev && own.pdu[4] === type).map(({ pdu }) => pdu);
  }

  /** The level 2 LSPs of a system that were sent on a link. */
  lsps(system, dev = 'west') {
    return this.pdus(PduType.lsp2, dev).filter((pdu) => lspHeader(pdu).system === system);
  }

  show(topic) {
    return this.router.show(topic);
  }

  counter(name) {
    return this.show('isis counters').find(({ counter }) => counter === name).value;
  }

  stored(system, level = 2) {
    return this.show('isis database').filter(
      ({ id, scope }) => id.startsWith(systemText(system)) && scope === `level ${level}`,
    );
  }

  /** The prefixes that IS-IS has put into the FIB. */
  get fib() {
    return this.show('routes').flatMap(({ origin, prefix }) => (origin === 'isis' ? [prefix] : []));
  }

  get peerLocators() {
    return this.show('locators').filter(({ router }) => router === 'peer');
  }

  get peerSids() {
    return this.peerLocators.flatMap(({ sids }) => sids.map(({ sid }) => sid));
  }
}
