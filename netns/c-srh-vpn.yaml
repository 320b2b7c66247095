# The example of draft-li-spring-compressed-srv6-np-02, section 7: a VPN over a Compressed SRH.
#
#              n3 - n4 - n5 - n6
#              |              |
#   ce1 - n1 - n2 ----------- n7 - n8 - ce3
#
# All SIDs have the same first 14 bytes, so the C-SRH carries only 2 bytes of each of the seven. With its 8 fixed bytes,
# the header is 22 bytes long, or 24 with padding. With `--scheme srh`, the same list takes an SRH of 120 bytes.
name: c-srh-vpn
block: 2001:db8:b::/112
structure: 112/8/8/0
flavor: none
end-flavors: [psp]
mode: encap

scheme: c-srh
schemes:
  c-srh: { header: c-srh }
  srh: { header: srh }

nodes:
  ce1: { kind: host, vpn: vpn10 }
  n1: { id: 1 }
  n2: { id: 2 }
  n3: { id: 3 }
  n4: { id: 4 }
  n5: { id: 5 }
  n6: { id: 6 }
  n7: { id: 7 }
  n8: { id: 8 }
  ce3: { kind: host, vpn: vpn10 }

links: [ce1-n1, n1-n2, n2-n3, n3-n4, n4-n5, n5-n6, n6-n7, n2-n7, n7-n8, n8-ce3]

policies:
  low-latency: { from: n1, to: ce3, path: [n2, n3, n4, n5, n6, n7], service: End.DT4 }

checks:
  - name: IPv4 takes the low-latency path, and n7 pops the header
    from: ce1
    ping: ce3
    family: ipv4
    path: [ce1, n1, n2, n3, n4, n5, n6, n7, n8, ce3]
    overhead: { c-srh: 64, srh: 160 }
    journey:
      - link: n1-n2
        dst: 2001:db8:b::201
        sl: 6
        srh:
          - 2001:db8:b::810
          - 2001:db8:b::701
          - 2001:db8:b::601
          - 2001:db8:b::501
          - 2001:db8:b::401
          - 2001:db8:b::301
          - 2001:db8:b::201
      - { link: n2-n3, dst: 2001:db8:b::301, sl: 5 }
      - { link: n6-n7, dst: 2001:db8:b::701, sl: 1 }
      - { link: n7-n8, dst: 2001:db8:b::810, sl: none, overhead: 40 }

  - name: IPv6 takes the shortest path
    from: ce1
    ping: ce3
    path: [ce1, n1, n2, n7, n8, ce3]
