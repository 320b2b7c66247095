# Inter-domain routing as in draft-li-spring-compressed-srv6-np-02, section 8.
#
#   ce1 - a1 - b0 - b1 - b2 - b3 - b4 - b5 - c0 - c1 - c2 - c3 - c4 - c5 - ce2
#              |________________________|    |________________________|
#
# The ingress PE a1 pushes only three SIDs: a binding SID for each of the other two domains, and the VPN's service SID.
# b0 and c0 each add a second outer header, with a C-SRH that holds the five SIDs of their own domain.
name: binding-sids
flavor: none
structure: 112/8/8/0
block: 2001:db8:aa::/112
mode: encap

domains:
  a: {}
  b: { block: 2001:db8:bb::/112 }
  c: { block: 2001:db8:cc::/112 }

nodes:
  ce1: { kind: host, vpn: vpn1 }
  a1: { domain: a, id: a1 }
  b0: { domain: b, id: b0 }
  b1: { domain: b, id: b1 }
  b2: { domain: b, id: b2 }
  b3: { domain: b, id: b3 }
  b4: { domain: b, id: b4 }
  b5: { domain: b, id: b5 }
  c0: { domain: c, id: c0 }
  c1: { domain: c, id: c1 }
  c2: { domain: c, id: c2 }
  c3: { domain: c, id: c3 }
  c4: { domain: c, id: c4 }
  c5: { domain: c, id: c5 }
  ce2: { kind: host, vpn: vpn1 }

links:
  [ce1-a1, a1-b0, b0-b1, b1-b2, b2-b3, b3-b4, b4-b5, b0-b5, b5-c0, c0-c1, c1-c2, c2-c3, c3-c4, c4-c5, c0-c5, c5-ce2]

policies:
  across-b: { from: b0, path: [b1, b2, b3, b4, b5], header: c-srh }
  across-c: { from: c0, path: [c1, c2, c3, c4, c5], header: c-srh }
  end-to-end: { from: a1, to: ce2, path: [across-b, across-c], service: End.DT4 }

checks:
  - name: Three SIDs at the ingress stand for eleven
    from: ce1
    ping: ce2
    family: ipv4
    path: [ce1, a1, b0, b1, b2, b3, b4, b5, c0, c1, c2, c3, c4, c5, ce2]
    journey:
      - link: a1-b0
        dst: 2001:db8:bb::b010
        srh: [2001:db8:cc::c510, 2001:db8:cc::c010, 2001:db8:bb::b010]
        sl: 2
        overhead: 96 # 40 for the IPv6 header, and 8 + 3 * 16 for the SRH
      - { link: b0-b1, dst: 2001:db8:bb::b101, inner: 2001:db8:cc::c010, sl: 4, overhead: 160 } # adds IPv6 (40) and a C-SRH (24)
      - { link: b4-b5, dst: 2001:db8:bb::b501, sl: 0 }
      - { link: b5-c0, dst: 2001:db8:cc::c010, sl: 1, overhead: 96 }
      - { link: c0-c1, dst: 2001:db8:cc::c101, inner: 2001:db8:cc::c510, sl: 4, overhead: 160 }
      - { link: c5-ce2, overhead: 0 }
