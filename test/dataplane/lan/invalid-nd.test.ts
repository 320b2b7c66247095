// Neighbor Discovery, ARP and MLD messages that a router must discard. Each has a valid twin that is answered.
import { expect, test } from 'vitest';
import {
  arp,
  hopByHop,
  mld,
  mldQuery,
  routerSolicitation,
  solicitation,
  solicitedNode,
} from '../../support/packets.js';
import { inFragments } from '../../support/replay.js';
import { from, HOST, lanFile, nd, OWN, settledRouter } from './support.js';

const GROUP = solicitedNode(OWN[6]).group;
const dad = (dst, fields = {}) => nd('::', dst, solicitation({ target: OWN[6], ...fields }));
const question = nd(HOST[6], GROUP, solicitation({ target: OWN[6], sourceMac: HOST.mac }));
const request = (operation) => [arp({ operation, senderMac: HOST.mac, sender: HOST[4], target: OWN[4] })];
const query = mld(HOST.local, 'ff02::1', mldQuery());

function outcomeOf(packets, file = lanFile()) {
  const router = settledRouter(file);
  const sent = [...router.receive(...packets.map((packet) => from(HOST.mac, packet))), ...router.wait(1000)];
  return { answered: sent.length > 0, drops: router.show('counters').drops };
}

const [ANSWERED, DISCARDED] = [
  { answered: true, drops: {} },
  { answered: false, drops: { malformed: 1 } },
];

test.each([
  [
    'a DAD probe with a link-layer address (RFC 4861 §7.1.1)',
    dad(GROUP),
    [dad(GROUP, { sourceMac: HOST.mac })],
  ],
  ['a DAD probe that is not for the solicited-node group (RFC 4861 §7.1.1)', dad(GROUP), [dad('ff02::1')]],
  ['a fragmented Neighbor Solicitation (RFC 6980 §5)', question, inFragments(question, 1, 16)],
  ['an MLD query whose options lack the Router Alert (RFC 3810 §6.2)', query, [query.with(1, hopByHop())]],
  ['an ARP packet that is neither request nor reply', request(1), [request(3)]],
])('%s is discarded', (_, valid, invalid) => {
  expect(outcomeOf([valid])).toEqual(ANSWERED);
  expect(outcomeOf(invalid)).toEqual(DISCARDED);
});

test('a fragmented Router Solicitation is discarded (RFC 6980 §5)', () => {
  const packet = nd(HOST.local, 'ff02::2', routerSolicitation({ sourceMac: HOST.mac }));
  const file = lanFile({ 'router-advertisements': true });
  expect(outcomeOf([packet], file).drops).toEqual({});
  expect(outcomeOf(inFragments(packet, 1, 8), file).drops).toEqual(DISCARDED.drops);
});
