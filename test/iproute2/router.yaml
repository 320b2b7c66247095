# One of each thing that both srv6d and Linux can do.
name: r1
loopback: [2001:db8:ff::1, 10.255.0.1]
hop-limit: propagate
interfaces:
  west: { addresses: [2001:db8:1::1/64, 10.0.1.1/24], mac: 02:00:00:00:01:01, mtu: 1500 }
  east: { addresses: [2001:db8:2::1/64, 10.0.2.1/24], mac: 02:00:00:00:02:01, mtu: 9000 }
  east.7: { parent: east, vlan: 7, addresses: [2001:db8:7::1/64] }
  ce: { table: red, addresses: [2001:db8:4::1/64, 10.0.4.1/24] }
neighbors:
  - { address: 2001:db8:2::2, dev: east, mac: 02:00:00:00:02:02 }
routes:
  - { prefix: ::/0, via: 2001:db8:2::2 }
  - { prefix: 0.0.0.0/0, via: fe80::2, dev: east }
  - { prefix: 2001:db8:e::/48, nexthops: [{ via: 2001:db8:1::2, weight: 3 }, { via: 2001:db8:2::2 }] }
  - { prefix: 2001:db8:dead::/48, type: prohibit }
  - { prefix: 2001:db8:10::/48, policy: full }
  - { prefix: 2001:db8:11::/48, policy: inserted }
  - { prefix: 2001:db8:12::/48, policy: frames }
  - { prefix: 2001:db8:13::/48, policy: signed }
  - { prefix: 2001:db8:14::/48, policy: shared }
  - { prefix: 203.0.113.0/24, policy: shared }
  - { prefix: 198.51.100.0/24, table: red, policy: reduced }
  - { prefix: 2001:db8:c::/48, table: red, via: 2001:db8:4::2 }
  - { prefix: fc00::/7, table: 7, via: 2001:db8:7::2 }
sids:
  - { sid: fc00:1::1, behavior: End }
  - { sid: fc00:1::2, behavior: End, flavors: [psp] }
  - { sid: fc00:1::3, behavior: End.X, via: 2001:db8:1::2 }
  - { sid: fc00:1::4, behavior: End.T, table: 7 }
  - { sid: fc00:1::5, behavior: End.DX2, dev: west }
  - { sid: fc00:1::6, behavior: End.DX4, via: 10.0.4.2 }
  - { sid: fc00:1::7, behavior: End.DX6, via: 2001:db8:4::2 }
  - { sid: fc00:1::8, behavior: End.DT4, table: red }
  - { sid: fc00:1::9, behavior: End.DT6, table: 7 }
  - { sid: fc00:1::a, behavior: End.DT46 }
  - { sid: fc00:1::b, behavior: End.B6.Encaps, segments: [fc00:2::1, fc00:3::1] }
  - { sid: 'fcbb:bb00:1::', behavior: uN, structure: 32/16/0/80 }
  - { sid: 'fcbb:bb00:f001::', behavior: uA, structure: 32/0/16/80, via: fe80::2, dev: east }
srh:
  keys: [{ id: 26, secret: it's a secret, form: linux }]
policies:
  full: { mode: encap, segments: [fc00:2::1, fc00:3::1] }
  reduced: { mode: encap.red, segments: [fc00:2::1, fc00:3::4] }
  inserted: { mode: inline, segments: [fc00:2::1, fc00:3::2] }
  frames: { mode: l2encap, segments: [fc00:3::5] }
  signed: { mode: encap, segments: [fc00:3::6], hmac: 26 }
  shared: { lists: [{ weight: 2, segments: [fc00:4::1] }, { segments: [fc00:5::1] }] }
rules:
  - { from: 2001:db8:a::/48, to: 2001:db8:f::/48, dev: west, protocol: tcp, dport: 80-81, policy: full }
