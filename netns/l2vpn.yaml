# Two Ethernet services over one uSID core (RFC 8986, sections 4.9 to 4.12).
#
#   a1, w1 - pe1 --- p --- pe2 - a2, w2
#                    |
#                   pe3 - a3
#
# The LAN "office" has three sites, so each PE gets a learning bridge with an End.DT2U and an End.DT2M SID.
# "wire" has two sites, so it is a pseudowire with End.DX2.
# The core links have a larger MTU, so that a full-sized customer frame still fits after encapsulation.
name: l2vpn

nodes:
  pe1: {}
  pe2: {}
  pe3: {}
  p: {}
  a1: { kind: host, l2vpn: office }
  a2: { kind: host, l2vpn: office }
  a3: { kind: host, l2vpn: office }
  w1: { kind: host, l2vpn: wire }
  w2: { kind: host, l2vpn: wire }

links:
  - { link: pe1-p, mtu: 1600 }
  - { link: pe2-p, mtu: 1600 }
  - { link: pe3-p, mtu: 1600 }
  - a1-pe1
  - a2-pe2
  - a3-pe3
  - w1-pe1
  - w2-pe2

checks:
  - name: Once the bridges have learnt, a frame goes to its own site alone
    from: a1
    ping: a2
    path: [a1, pe1, p, pe2, a2]
    journey:
      - { link: pe1-p, dst: fcbb:bb00:2:e000::, sl: none, overhead: 54 } # IPv6 (40) and the inner Ethernet header (14)
      - { link: pe2-a2, hl: 64 }

  - name: ARP and IPv4 reach the third site
    from: a1
    ping: a3
    family: ipv4
    path: [a1, pe1, p, pe3, a3]

  - name: A full-sized frame crosses the pseudowire
    from: w1
    ping: w2
    size: 1452
    path: [w1, pe1, p, pe2, w2]
    journey:
      - { link: pe1-p, dst: fcbb:bb00:2:e002::, overhead: 54 }
      - { link: pe2-w2, hl: 64 }
