// Mistakes in a lab file are reported in its own terms, not in those of the router files made from it.
import { describe } from 'vitest';
import { parseLab } from '../../../src/index.js';
import { testMistakes } from '../../support/mistakes.js';

const LINKS = 'links: [h1-r1, r1-r2, r2-r3, r3-h2]';
const NODES = ['nodes:', '  h1: host', '  h2: host', '  r1: router', '  r2: router'];
const WHOLE = [LINKS, ...NODES, '  r3: router'];

describe('keys of the lab', () => {
  testMistakes(parseLab, WHOLE, [
    ['check: []', 'check', 'did you mean "checks"'],
    ['flavor: next', 'flavor', 'did you mean "next-csid"'],
    ['block: fcbb:bb00:1::/32', 'block', 'did you mean fcbb:bb00::/32'],
    ['loopbacks: 2001:db8::/120', 'loopbacks', '/112 or shorter'],
    ['structure: 32/16/16/80', 'structure', '144 bits.*did you mean 32/16/16/64'],
    ['structure: 48/16/0/64', 'structure', 'block has 48 bits, but the block is a /32'],
    ['structure: 32/16/0/0', 'structure', 'did you mean 32/16/0/80'],
    ['structure: 32/2/0/94', 'structure', 'at least 4 node bits'],
    ['block: 2001:db8::/120', 'block', 'a /120 leaves no room'],
  ]);
  testMistakes(
    parseLab,
    [],
    [
      ['interfaces: {}', '', 'not a lab file'],
      ['nodes: {}', 'nodes', 'a lab has 1 to'],
      ['links: [a-b]', 'nodes', 'missing'],
    ],
  );
});

describe('nodes', () => {
  testMistakes(
    parseLab,
    [LINKS, ...NODES],
    [
      ['  r3: ruoter', 'nodes.r3.kind', 'did you mean "router"'],
      ['  r3: { sdis: [] }', 'nodes.r3.sdis', 'did you mean "sids"'],
      ['  r3: { id: xyz }', 'nodes.r3.id', 'not hexadecimal'],
      ['  r3: { id: e000 }', 'nodes.r3.id', 'from 1 to dfff'],
      ['  r3: { vpn: red }', 'nodes.r3.vpn', 'add "kind: host"'],
      ['  r3: { interfaces: { eth0: {} } }', 'nodes.r3.interfaces.eth0', 'named after the node it leads to'],
      ['  r3:\n    routes:\n      - { prefix: ::/0, dev: r4 }', 'nodes.r3.routes[0].dev', 'interface "r4"'],
      ['  r3:\n    sids:\n      - { sid: fc00:3::, behavior: End.X }', 'nodes.r3.sids[0].behavior', '"via"'],
    ],
  );
  testMistakes(parseLab, WHOLE, [
    ['  r4: router', 'nodes.r4', 'r4 has no link'],
    ['  edge/1: router', 'nodes.edge/1', 'not a node name'],
    ['  _edge: router', 'nodes._edge', 'start with a letter or a digit'],
    [`  ${'e'.repeat(64)}: router`, `nodes.${'e'.repeat(64)}`, 'up to 63'],
    ['  192.0.2.1: router', 'nodes.192.0.2.1', 'as a node or as an IP address'],
  ]);
  testMistakes(
    parseLab,
    ['links: [a-b]', 'nodes:', '  a: { id: 7 }'],
    [
      ['  b: { id: 7 }', 'nodes.b.id', 'a has this id already'],
      ['  b: { kind: host, sids: { sid: fc00::, behavior: End } }', 'nodes.b', 'a host has no SIDs'],
    ],
  );
});

describe('links', () => {
  testMistakes(
    parseLab,
    [...NODES, 'links:', '  - h1-r1', '  - r1-r2', '  - r2-h2'],
    [
      ['  - r2-rr1', 'links[3]', 'unknown node "rr1"; did you mean "r1"'],
      ['  - r1 r2', 'links[3].link', 'join two node names with "-"'],
      ['  - r1-r1', 'links[3]', 'two different nodes'],
      ['  - r1-h1', 'links[3]', 'linked already'],
      ['  - [r1, r2, h1]', 'links[3].link', 'not a link'],
      ['  - [r1, rr2]', 'links[3]', 'unknown node "rr2"; did you mean "r2"'],
      ['  - r1-r-2', 'links[3]', 'unknown node "r-2"; did you mean "r2"'],
      ['  - r-1-r-2', 'links[3]', 'no hyphen splits "r-1-r-2" into two nodes'],
      ['  - h1-h2', 'links[3]', 'put a router between them'],
      ['  - { link: h1-r2, mtu: 1000 }', 'links[3].mtu', 'from 1280'],
    ],
  );
});

describe('policies', () => {
  const policy = (keys) => `policies:\n  p: { ${keys} }`;
  const along = (path) => policy(`from: r1, to: h2, path: [${path}]`);
  testMistakes(parseLab, WHOLE, [
    [policy('from: rr1, to: h2'), 'policies.p.from', 'unknown node "rr1"; did you mean "r1"'],
    [policy('from: h1, to: h2'), 'policies.p.from', 'starts at a router; did you mean r1'],
    [policy('from: r1, to: hh2'), 'policies.p.to[0]', 'unknown node "hh2"; did you mean "h2"'],
    [policy('from: r1, to: 192.0.2.1/24, path: r3'), 'policies.p.to[0]', 'did you mean 192.0.2.0/24'],
    [policy('from: r2, to: [h1, h2]'), 'policies.p.to', 'behind different routers'],
    [policy('from: r1, to: 192.0.2.0/24'), 'policies.p', 'has no endpoint'],
    [policy('from: r1, to: r3, service: End.DX6'), 'policies.p.service', 'leads to one host'],
    [`${along('r2')}\n  q: { from: r1, to: 198.18.0.2/32, path: r3 }`, 'policies.q.to', 'policy p steers'],
    [along('r2, rr3'), 'policies.p.path[1]', 'unknown node "rr3"; did you mean "r3"'],
    [along('r2, h2'), 'policies.p.path[1]', 'h2 is a host'],
    [along('r1->r3'), 'policies.p.path[0]', 'there is no link r1-r3'],
    [along('r1->r2->r3'), 'policies.p.path[0]', 'one link.*r1->r2, r2->r3'],
    [along('ff02::1'), 'policies.p.path[0]', 'not a routable unicast address'],
  ]);
  testMistakes(
    parseLab,
    [LINKS, ...NODES, '  r3: { srv6: false }'],
    [[along('r2, r3'), 'policies.p.path[1]', 'r3 has "srv6: false"']],
  );
});

describe('checks', () => {
  const check = (keys) => `checks:\n  - { ${keys} }`;
  const ping = (keys) => check(`from: h1, ping: h2, ${keys}`);
  testMistakes(parseLab, WHOLE, [
    [check('from: r1, ping: h2'), 'checks[0].from', 'starts at a host'],
    [check('from: h1'), 'checks[0].ping', 'missing'],
    [check('from: h1, ping: hh2'), 'checks[0].ping', 'unknown node "hh2"; did you mean "h2"'],
    [check('from: h1, ping: h1'), 'checks[0].ping', 'not a routable address of another node'],
    [ping('expect: time-exeeded'), 'checks[0].expect', 'did you mean "time-exceeded"'],
    [ping('path: [h1, rr1]'), 'checks[0].path[1]', 'unknown node "rr1"'],
    [ping('journey: [{ link: r1-r3 }]'), 'checks[0].journey[0].link', 'there is no link r1-r3'],
  ]);
});
