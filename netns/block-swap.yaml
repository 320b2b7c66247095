# Two domains with different SID blocks, and a path through both in one CSID container (RFC 9800, section 7).
#
#   h1 - w1 - w2 - w3 === e1 - e2 - e3 - h2
#        |_________|      |_________|
#
# At w3, End.XLBS (the End.XPS of the RFC's first draft) replaces the west's block with the east's, keeps the
# remaining CSIDs, and sends the packet to e1. On the return path, e1 swaps the block with End.LBS, which then
# looks up the new destination in the routing table.
name: block-swap

domains:
  west: { block: fcbb:bb01::/32 }
  east: { block: fcbb:bb02::/32 }

nodes:
  h1: host
  w1: { id: 11, domain: west }
  w2: { id: 12, domain: west }
  w3: { id: 13, domain: west }
  e1: { id: 21, domain: east }
  e2: { id: 22, domain: east }
  e3: { id: 23, domain: east }
  h2: host

links: [h1-w1, w1-w2, w2-w3, w1-w3, w3-e1, e1-e2, e2-e3, e1-e3, e3-h2]

policies:
  eastward: { from: w1, to: h2, path: [w2, w3=>e1, e2, e3] }
  westward: { from: e3, to: h1, path: [e2, e1=>west, w2, w1] }

checks:
  - name: Both directions need no SRH
    from: h1
    ping: h2
    path: [h1, w1, w2, w3, e1, e2, e3, h2]
    overhead: 40
    journey:
      - { link: w1-w2, dst: fcbb:bb01:12:13:f003:22:23:0, sl: none }
      - { link: w2-w3, dst: fcbb:bb01:13:f003:22:23:: }
      - { link: w3-e1, dst: fcbb:bb02:22:23:: }
      - { link: e2-e3, dst: fcbb:bb02:23:: }
      - { link: e3-e2, packet: echo-reply, dst: fcbb:bb02:22:21:e000:12:11:0, sl: none }
      - { link: e1-w3, dst: fcbb:bb01:12:11:: }

  - name: A host outside the domain cannot use its SIDs
    from: h1
    ping: fcbb:bb01:12::
    expect: nothing
    path: [h1, w1]
