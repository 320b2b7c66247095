// An outside reader's opinion of every kind of frame that the router sends.
import { expect, test } from 'vitest';
import { run, scratchFile } from '../support/cli.js';
import { describeWith } from '../support/machine.js';
import {
  arp,
  changed,
  destOptions,
  echo,
  filler,
  hopByHop,
  ipv6,
  solicitation,
  srh,
  tcp,
  udp,
} from '../support/packets.js';
import { encodePcap } from '../support/pcap.js';
import {
  arriving,
  clockedRouter,
  datagram,
  FAR,
  LINKS,
  LOOPBACK,
  NEAR,
  NOWHERE,
  testRouter,
  toward,
} from '../support/replay.js';
import { ROUTER as FULL_ROUTER, KINDS } from './packet-kinds.js';

const { west, north } = LINKS;
const [END, NEXT, REPLACE, DT46] = ['2001:db8:b::1', 'fcbb:bbbb:1::', '2001:db8:b2:1:1::', '2001:db8:b::46'];
const POLICIES = {
  full: { segments: ['2001:db8:c::1', '2001:db8:c::2'] },
  reduced: { mode: 'encap.red', segments: ['2001:db8:c::1', '2001:db8:c::2'] },
  bare: { mode: 'encap.red', segments: ['2001:db8:c::1'] },
};
const steered = (i) => ({ 6: `3fff:1::${i}`, 4: `192.0.2.${i}` });

const ROUTER = testRouter({
  routes: Object.keys(POLICIES).flatMap((policy, i) => [
    { prefix: `${steered(i)[6]}/128`, policy },
    { prefix: `${steered(i)[4]}/32`, policy },
  ]),
  policies: POLICIES,
  sids: [
    { sid: END, behavior: 'End', flavors: ['psp', 'usp', 'usd'] },
    { sid: NEXT, behavior: 'uN' },
    { sid: REPLACE, behavior: 'End', flavors: ['replace-csid'], structure: '48/16/16/48' },
    { sid: DT46, behavior: 'End.DT46', table: 'red' },
  ],
});

/** Each makes the router send one frame. */
const PACKETS = [
  ...[4, 6].flatMap((version) => [
    datagram(version),
    datagram(version).with(1, tcp()),
    datagram(version, { hopLimit: 1 }),
    datagram(version, { dst: NOWHERE[version] }),
    datagram(version, { dst: LOOPBACK[version] }),
    datagram(version, { dontFragment: true }, filler(1500)),
    datagram(version, { dst: `${north.peer[version]}9` }),
    echo({ src: NEAR[version], dst: LOOPBACK[version] }),
    ...[0, 1, 2].map((i) => datagram(version, { dst: steered(i)[version] })),
    ...[1, 2].map((left) =>
      toward(END, hopByHop(), destOptions(), srh({ list: [FAR[6], FAR[6]], left }), datagram(version)),
    ),
    toward(END, srh({ list: [END] }), datagram(version)),
    toward(DT46, datagram(version)),
    toward('fcbb:bbbb:1:2:3::', datagram(version)),
    toward(REPLACE, srh({ list: ['::3:1:2:1'], left: 1 }), datagram(version)),
  ]),
  changed(toward(END, srh({ list: [FAR[6]], left: 1 }), datagram(6)), { hopLimit: 1 }),
  toward(DT46, srh({ list: [FAR[6]], left: 1 }), datagram(6)),
  toward(NEXT, udp(), 'data'),
  echo({ src: NEAR[6], dst: NEXT }),
  [arp({ senderMac: west.peerMac, sender: west.peer[4], target: west.own[4] })],
  [ipv6({ src: west.peer[6], dst: west.own[6], hopLimit: 255 }), solicitation({ target: west.own[6] })],
];

const CHECKSUMS = ['ip', 'udp', 'tcp', 'icmp', 'icmpv6'].map(
  (protocol) => `${protocol}.checksum.status == 0`,
);
const FAULTY = ['_ws.malformed', '_ws.expert.severity >= warning', ...CHECKSUMS].join(' || ');

/** The one-line summaries of the frames that match a display filter. */
async function matching(frames, filter) {
  const file = scratchFile('sent.pcap', encodePcap(frames.map(({ frame }, time) => ({ time, frame }))));
  const options = ['ip', 'udp', 'tcp'].flatMap((protocol) => ['-o', `${protocol}.check_checksum:TRUE`]);
  const { status, stdout, stderr } = await run('tshark', ['-n', '-r', file, ...options, '-Y', filter]);
  expect(status, stderr).toBe(0);
  return stdout.split('\n').filter(Boolean);
}

describeWith(['tshark'], 'tshark', () => {
  test('finds nothing malformed and no bad checksum in what the router sends', async () => {
    const fragmented = datagram(4, { id: 9 }, filler(2000));
    const sent = clockedRouter(ROUTER).receive(
      ...[...PACKETS, fragmented].map((packet) => arriving('west', packet)),
    );
    expect(await matching(sent, 'ip || ipv6 || arp')).toHaveLength(PACKETS.length + 2);
    expect(await matching(sent, FAULTY)).toEqual([]);
  });

  // It does not know the C-SRH, and so takes one for a malformed SRH.
  const known = Object.entries(KINDS).filter(([name]) => name !== 'the c-srh policy');

  test('nor in what the further behaviors and header formats send, which it reads to the payload', async () => {
    const sent = clockedRouter(FULL_ROUTER).receive(...known.map(([, packet]) => arriving('west', packet)));
    expect(sent.length).toBeGreaterThanOrEqual(known.length);
    expect(await matching(sent, `!udp || ${FAULTY}`)).toEqual([]);
    const fields = [
      'mpls.label == 16002',
      'ipv6.routing.type == 5',
      'ipv6.routing.type == 6',
      'vlan.id == 30',
    ];
    expect(await matching(sent, fields.join(' || '))).toHaveLength(7);
  });

  test('puts the fragments of a tunnel packet together', async () => {
    const large = datagram(6, { dst: '3fff::2' }, filler(1452));
    const sent = clockedRouter(FULL_ROUTER).receive(arriving('west', large));
    expect(await matching(sent, 'ipv6.fragment.count == 2 && udp.checksum.status == 1')).toHaveLength(1);
    expect(await matching(sent, FAULTY)).toEqual([]);
  });

  test('does find such faults, with the same filter', async () => {
    const spoiled = [
      datagram(4, { checksum: 1 }),
      datagram(6).with(1, udp({ checksum: 1 })),
      changed(echo({ src: NEAR[6], dst: FAR[6] }), { dst: END }),
      toward(END, srh({ list: [END], length: 9 })),
    ];
    expect(
      await matching(
        spoiled.map((packet) => arriving('west', packet)),
        FAULTY,
      ),
    ).toHaveLength(spoiled.length);
  });
});
