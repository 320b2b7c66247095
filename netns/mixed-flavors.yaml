# NEXT-CSID and REPLACE-CSID in one SRH, as in the interoperability tests in section 10 of RFC 9800's first draft.
#
#   h1 - r1 - s1 - s2 - s3 - p1 - p2 - p3 - p4 - h2
#        |__________________________________|
#
# r1 and s1 to s3 use NEXT-CSID, and p1 to p4 use REPLACE-CSID.
name: mixed-flavors
mode: encap

domains:
  shifting: { block: fcbb:bb00::/32, flavor: next-csid }
  replacing: { block: 2001:db8:b2::/48, flavor: replace-csid }

nodes:
  h1: host
  r1: { id: 1, domain: shifting }
  s1: { id: 11, domain: shifting }
  s2: { id: 12, domain: shifting }
  s3: { id: 13, domain: shifting }
  p1: { id: 21, domain: replacing }
  p2: { id: 22, domain: replacing }
  p3: { id: 23, domain: replacing }
  p4: { id: 24, domain: replacing }
  h2: host

links: [h1-r1, r1-s1, s1-s2, s2-s3, s3-p1, p1-p2, p2-p3, p3-p4, r1-p4, p4-h2]

policies:
  mixed: { from: r1, to: h2, path: [s1, s2, s3, p1, p2, p3, p4] }

checks:
  - name: Seven segments take a container, a whole SID and a packed container
    from: h1
    ping: h2
    path: [h1, r1, s1, s2, s3, p1, p2, p3, p4, h2]
    journey:
      - link: r1-s1
        dst: fcbb:bb00:11:12:13::
        srh: [0:0:24:1:23:1:22:1, 2001:db8:b2:21:1::, fcbb:bb00:11:12:13::]
        sl: 2
      - { link: s2-s3, dst: fcbb:bb00:13::, sl: 2 }
      - { link: s3-p1, dst: 2001:db8:b2:21:1::, sl: 1 }
      - { link: p1-p2, dst: 2001:db8:b2:22:1::3, sl: 0 }
      - { link: p2-p3, dst: 2001:db8:b2:23:1::2, sl: 0 }
      - { link: p3-p4, dst: 2001:db8:b2:24:1::1, sl: 0 }
