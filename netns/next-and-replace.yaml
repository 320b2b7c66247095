# The NEXT-and-REPLACE-CSID flavor of draft-filsfilscheng-spring-srv6-srh-compression-00, section 4.3.
#
#   h1 - r1 - r2 - r3 - r4 - r5 - r6 - r7 - r8 - r9 - r10 - h2
#        |____________________________________________|
#
# After the /64 block, the destination address has room for three CSIDs and the index. Routers shift those CSIDs as
# with NEXT-CSID. When all three are used, the next three are loaded from the packed container in the SRH.
# The nine segments fit in two 128-bit entries, where NEXT-CSID would need three.
name: next-and-replace
block: 2001:db8:b::/64
flavor: next-and-replace-csid

nodes:
  { h1: host, r1: {}, r2: {}, r3: {}, r4: {}, r5: {}, r6: {}, r7: {}, r8: {}, r9: {}, r10: {}, h2: host }

links: [h1-r1, r1-r2, r2-r3, r3-r4, r4-r5, r5-r6, r6-r7, r7-r8, r8-r9, r9-r10, r1-r10, r10-h2]

policies:
  round: { from: r1, to: h2, path: [r2, r3, r4, r5, r6, r7, r8, r9, r10] }

checks:
  - name: Three CSIDs shift, and then three more replace them
    from: h1
    ping: h2
    path: [h1, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, h2]
    overhead: 64
    journey:
      - { link: r1-r2, dst: 2001:db8:b:0:2:3:4:0, sl: 1, srh: [0:0:8:9:a:5:6:7] }
      - { link: r2-r3, dst: 2001:db8:b:0:3:4::, sl: 1 }
      - { link: r3-r4, dst: 2001:db8:b:0:4::, sl: 1 }
      - { link: r4-r5, dst: 2001:db8:b:0:5:6:7:5, sl: 0 }
      - { link: r5-r6, dst: 2001:db8:b:0:6:7:0:5, sl: 0 }
      - { link: r6-r7, dst: 2001:db8:b:0:7::5, sl: 0 }
      - { link: r7-r8, dst: 2001:db8:b:0:8:9:a:2, sl: 0 }
      - { link: r9-r10, dst: 2001:db8:b:0:a::2, sl: 0 }
