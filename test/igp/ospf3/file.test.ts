// The keys of `ospf3` in a router file.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { testMistakes } from '../../support/mistakes.js';

const HEAD = ['name: r', 'loopback: ["2001:db8::1", 192.0.2.9]', 'interfaces: { a: {}, b: {} }'];

test("the defaults are the RFC's, and the router id is the IPv4 loopback", () => {
  const [instance] = parseRouter(
    [...HEAD, 'ospf3: { interfaces: { a: {}, b: { area: 0.0.1.0, hello-interval: 2 } } }'].join('\n'),
  ).routing.instances;
  expect(instance).toMatchObject({
    routerId: 0xc0000209,
    areas: [0, 256],
    ipv4: false,
    interfaces: [
      {
        network: 'broadcast',
        helloInterval: 10,
        deadInterval: 40,
        wait: 40_000,
        retransmitInterval: 5000,
        priority: 1,
      },
      { helloInterval: 2, deadInterval: 8 },
    ],
  });
});

testMistakes(parseRouter, HEAD, [
  ['ospf3: { router-id: 1.2.3 }', 'ospf3[0].router-id', /neither a dotted quad such as 10.0.0.1/],
  ['ospf3: { router-id: 0.0.0.0 }', 'ospf3[0].router-id', /cannot be 0.0.0.0/],
  ['ospf3: { metric: 65536 }', 'ospf3[0].metric', /65535/],
  ['ospf3: { hello-interval: 1500ms }', 'ospf3[0].hello-interval', /whole seconds/],
  [
    'ospf3: { interfaces: { a: { dead-interval: 10 } } }',
    'ospf3[0].interfaces.a.dead-interval',
    /longer than the hello/,
  ],
  [
    'ospf3: { interfaces: { a: { area: 1 }, b: { area: 2 } } }',
    'ospf3[0].interfaces',
    /must be in area 0 too/,
  ],
  ['ospf3: { stub-areas: 0 }', 'ospf3[0].stub-areas', /cannot be a stub/],
  ['ospf3: { area: 1, stub-areas: 1, redistribute: static }', 'ospf3[0].redistribute', /no external routes/],
  ['ospf3: { redistribute: [isis] }', 'ospf3[0].redistribute[0]', /unknown instance/],
  ['ospf3: { auth: { type: hmac-md5, secret: s } }', 'ospf3[0].auth[0].type', /hmac-sha-256/],
  [
    'ospf3: { interfaces: { a: { auth: [{ secret: s }, { secret: t }] } } }',
    'ospf3[0].interfaces.a.auth',
    /id of its own/,
  ],
]);
