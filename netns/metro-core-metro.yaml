# The reference topology of draft-dukes-spring-srv6-overhead-analysis-00, with its scenario 3D(3T).V:
# a VPN across three domains, with three traffic engineering waypoints in each.
#
#            metro 1                     core                     metro 2
#             ma1 - ma2 - ma3 - n5 - c1 - c2 - c3 - n7 - mb1 - mb2 - mb3
#   h1 - n3 <                                                            > n4 - h2
#             ----------------- n6 ---------------- n8 -----------------
#
# The policy takes the upper path. Choose its encoding with `--scheme`.
# Under `--scheme three-igps` each domain runs an IGP of its own, and the border routers redistribute
# routes between them.
name: metro-core-metro

scheme: next-csid
schemes:
  uncompressed: { flavor: none }
  next-csid: { flavor: next-csid }
  replace-16: { flavor: replace-csid, structure: 32/16/0/80 }
  replace-32: { flavor: replace-csid }
  next-and-replace: { flavor: next-and-replace-csid }
  crh-16: { flavor: none, header: crh-16, mode: encap }
  crh-32: { flavor: none, header: crh-32, mode: encap }
  c-srh:
    header: c-srh
    flavor: none
    block: fcbb:bb00::/112
    structure: 112/8/8/0
    domains:
      metro1: { block: fcbb:bb00::1:0/112 }
      core: { block: fcbb:bb00::2:0/112 }
      metro2: { block: fcbb:bb00::3:0/112 }
  three-igps:
    flavor: next-csid
    igp: isis
    domains:
      core: { igp: ospf3 }

domains:
  metro1: { block: fcbb:bb01::/32 }
  core: { block: fcbb:bb02::/32 }
  metro2: { block: fcbb:bb03::/32 }

nodes:
  h1: { kind: host, vpn: vrf5 }
  n3: { id: 3, domain: metro1 }
  ma1: { id: 11, domain: metro1 }
  ma2: { id: 12, domain: metro1 }
  ma3: { id: 13, domain: metro1 }
  n5: { id: 5, domain: [metro1, core] }
  n6: { id: 6, domain: [metro1, core] }
  c1: { id: 21, domain: core }
  c2: { id: 22, domain: core }
  c3: { id: 23, domain: core }
  n7: { id: 7, domain: [core, metro2] }
  n8: { id: 8, domain: [core, metro2] }
  mb1: { id: 31, domain: metro2 }
  mb2: { id: 32, domain: metro2 }
  mb3: { id: 33, domain: metro2 }
  n4: { id: 4, domain: metro2 }
  h2: { kind: host, vpn: vrf5 }

links:
  [
    h1-n3, n3-ma1, ma1-ma2, ma2-ma3, ma3-n5, n3-n6,
    n5-c1, c1-c2, c2-c3, c3-n7, n6-n8, { link: n5-n6, metric: 30 }, { link: n7-n8, metric: 30 },
    n7-mb1, mb1-mb2, mb2-mb3, mb3-n4, n8-n4, n4-h2,
  ]

policies:
  optimised: { from: n3, to: h2, path: [ma1, ma2, ma3, c1, c2, c3, mb1, mb2, mb3] }

checks:
  - &across
    name: The VPN crosses three domains in as many bytes as the draft says
    from: h1
    ping: h2
    path: [h1, n3, ma1, ma2, ma3, n5, c1, c2, c3, n7, mb1, mb2, mb3, n4, h2]
    overhead:
      uncompressed: 192
      next-csid: 80
      three-igps: 80
      replace-16: 128
      replace-32: 128
      crh-16: 80
      crh-32: 104
      next-and-replace: 112 # one full entry for each domain, and an empty container to end each of the first two
      c-srh: 80 # 40 for the IPv6 header, and a C-SRH of 8 + 9 * 3 bytes, padded to 40
  - <<: *across
    name: The same for IPv4
    family: ipv4
