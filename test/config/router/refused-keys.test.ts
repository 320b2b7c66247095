// Interfaces, bridges, rules and tables that are refused when the file is loaded.
import { test } from 'vitest';
import { LINKS, station } from '../../support/replay.js';
import { expectRefusal } from './refusals.js';

const segments = ['2001:db8:e::1'];
const policies = {
  l2: { mode: 'l2encap', segments },
  l3: { segments },
  inline: { mode: 'inline', segments },
};
const { east } = LINKS;

const ac = (keys, others = {}) => ({ interfaces: { ...others, ac: keys } });
const lan = (keys) => ({ ...ac({ bridge: 'lan' }), bridges: { lan: keys } });
const peer = { source: '2001:db8:e::2', unicast: 'l2', flood: 'l2' };
const mac = station(1);
const rule = (keys) => ({ rules: [{ policy: 'l3', ...keys }] });
const route = (keys) => ({ routes: [{ prefix: '192.0.2.0/24', ...keys }] });
const key = { id: 1, secret: 'a secret' };
const row = { sid: 'b', address: segments[0] };

test.each([
  ['interfaces.ac', 'both "parent" and "vlan"', ac({ vlan: 5 })],
  ['interfaces.ac', 'east uses device east already', { interfaces: { east: {}, ac: { device: 'east' } } }],
  ['interfaces.ac', 'at most 15 characters', ac({ device: 'a'.repeat(16) })],
  ['interfaces.ac.parent', 'unknown interface "eats"', ac({ parent: 'eats', vlan: 5 })],
  [
    'interfaces.ac.parent',
    'v5 is a sub-interface itself',
    ac({ parent: 'v5', vlan: 6 }, { v5: { parent: 'east', vlan: 5 } }),
  ],
  [
    'interfaces.ac.vlan',
    'v5 has VLAN 5 of east already',
    ac({ parent: 'east', vlan: 5 }, { v5: { parent: 'east', vlan: 5 } }),
  ],
  ['interfaces.ac.policy', 'unknown policy "l4"', ac({ policy: 'l4' })],
  ['interfaces.ac.policy', 'l3 must carry Ethernet frames', ac({ policy: 'l3' })],
  ['interfaces.ac.bridge', 'either "policy" or "bridge"', ac({ policy: 'l2', bridge: 'lan' })],
  ['interfaces.ac.esi', 'applies only to an interface with "bridge"', ac({ esi: 1 })],
  ['interfaces.ac.addresses', 'has no addresses', ac({ bridge: 'lan', addresses: ['192.0.2.1/24'] })],
  ['bridges.lan.peers[1].source', '2001:db8:e::2 is listed twice', lan({ peers: [peer, peer] })],
  ['bridges.lan.peers[0].flood', 'l3 must carry Ethernet frames', lan({ peers: [{ ...peer, flood: 'l3' }] })],
  [
    'bridges.lan.peers[0].flood-from.7',
    'unknown policy "l4"',
    lan({ peers: [{ ...peer, 'flood-from': { 7: 'l4' } }] }),
  ],
  ['bridges.lan.macs[0]', 'either "dev" or "peer"', lan({ macs: [{ mac }] })],
  ['bridges.lan.macs[0].dev', 'unknown interface "east"', lan({ macs: [{ mac, dev: 'east' }] })],
  ['bridges.lan.macs[0].peer', 'unknown peer "2001:db8:e::2"', lan({ macs: [{ mac, peer: peer.source }] })],
  ['bridges.lan.macs[1].mac', `${mac} is listed twice`, lan({ macs: Array(2).fill({ mac, dev: 'ac' }) })],
  ['rules[0].policy', 'unknown policy "l4"', rule({ policy: 'l4' })],
  ['rules[0].policy', 'which an IPv4 packet cannot carry', rule({ policy: 'inline', from: '192.0.2.0/24' })],
  ['rules[0].to', 'one IP version', rule({ from: '192.0.2.0/24', to: '::/0' })],
  ['rules[0].protocol', 'only tcp, udp and sctp have ports', rule({ protocol: 'gre', dport: 1 })],
  ['rules[0].dev', 'unknown interface "eats"', rule({ dev: 'eats' })],
  ['rules[0].table', 'unknown table "blue"', rule({ table: 'blue' })],
  ['routes[7]', 'exactly one of', route({ policy: 'l3', dev: 'east' })],
  ['routes[7].policy', 'which an IPv4 packet cannot carry', route({ policy: 'inline' })],
  ['routes[7].prefix', 'could be either version', route({ prefix: 'default', policy: 'l3' })],
  ['routes[7].prefix', 'duplicate route for fc00::/7', route({ prefix: 'fc00::/7', policy: 'l3' })],
  [
    'routes[7].prefix',
    "fc00::1/128 is one of this router's SIDs",
    { ...route({ prefix: 'fc00::1/128', dev: 'east' }), sids: [{ sid: 'fc00::1', behavior: 'End' }] },
  ],
  ['routes[7].table', 'did you mean "red"?', route({ dev: 'east', table: 'rde' })],
  ['routes[7].via', 'fe80::1 is link-local', route({ via: 'fe80::1' })],
  ['routes[7].via', '192.0.2.1 is in the subnet of no interface', route({ via: '192.0.2.1' })],
  ['routes[7].via', "is this router's own address on east", route({ via: east.own[4] })],
  [
    'routes[7].nexthops',
    'either "via" and "dev", or "nexthops"',
    route({ via: east.peer[4], nexthops: [{ via: east.peer[4] }] }),
  ],
  [
    'neighbors[1].address',
    '10.0.2.2 on east is listed twice',
    { neighbors: Array(2).fill({ address: east.peer[4], mac }) },
  ],
  ['srh.keys[1].id', 'key 1 is listed twice', { srh: { keys: [key, key] } }],
  ['srh.require-hmac', 'no packet could pass', { srh: { 'require-hmac': true } }],
  ['srh.require-hmac', 'no packet could pass', { srh: { 'require-hmac': true, keys: [key], tlvs: false } }],
  ['crh.sids[1].sid', 'CRH SID b is listed twice', { crh: { sids: [row, { ...row, sid: ':b' }] } }],
  ['crh.vpns.5', 'unknown table "blue"', { crh: { vpns: { 5: 'blue' } } }],
])('%s: %s', (path, words, keys) => {
  expectRefusal(path, words, { policies, ...keys });
});
