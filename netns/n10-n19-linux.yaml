# The network of n10-n19.yaml, with the Linux kernel as every second router.
#
#   n10 - n11 - N12 - n13 - N14 - n141 - n15 - N16 - n17 - N18 - n19       (capitals: Linux)
#          |________________________________________________|
#
# Linux has no USD flavor, so the path to n19 ends with an End.DT46 SID on n18, which has the CSID e000.
# On the return path, Linux (n18) encapsulates and srv6d (n11) decapsulates.
name: n10-n19-linux
block: 2001:db8:b::/48
flavor: next-csid
structure: 48/16/0/64
loopbacks: 2001:db8:a::/48
hop-limit: propagate

nodes:
  n10: { id: 1000, kind: host }
  n11: { id: 1100 }
  n12: { id: 1200, kind: linux }
  n13: { id: 1300 }
  n14: { id: 1400, kind: linux }
  n141: { id: 1410, srv6: false }
  n15: { id: 1500 }
  n16: { id: 1600, kind: linux }
  n17: { id: 1700 }
  n18: { id: 1800, kind: linux }
  n19: { id: 1900, kind: host }

links: [n10-n11, n11-n12, n12-n13, n13-n14, n14-n141, n141-n15, n15-n16, n16-n17, n17-n18, n18-n19, n11-n18]

policies:
  there: { from: n11, to: n19, path: [n12, n13, n14, n15, n16, n17, n18], mode: encap }
  back: { from: n18, to: n10, path: [n17, n16, n15, n14, n13, n12, n11], mode: encap.red }

checks:
  - name: srv6d and Linux take turns at the compressed path, there and back
    from: n10
    ping: n19
    path: [n10, n11, n12, n13, n14, n141, n15, n16, n17, n18, n19]
    journey:
      - { link: n11-n12, dst: 2001:db8:b:1200:1300:1400:1500:1600, sl: 1, hl: 63 }
      - { link: n12-n13, dst: 2001:db8:b:1300:1400:1500:1600:0, sl: 1, hl: 62 }
      - { link: n14-n141, dst: 2001:db8:b:1500:1600::, sl: 1, hl: 60 }
      - { link: n16-n17, dst: 2001:db8:b:1700:1800:e000::, sl: 0, hl: 57 }
      - { link: n18-n19, dst: 2001:db8:a:1900::, sl: none, overhead: 0 }
      - link: n18-n17
        src: 2001:db8:a:1800::
        dst: 2001:db8:b:1700:1600:1500:1400:1300
        srh: [2001:db8:b:1200:1100::]
        sl: 1
      - { link: n13-n12, dst: 2001:db8:b:1200:1100::, sl: 0 }
      - { link: n12-n11, dst: 2001:db8:b:1100::, sl: 0 }

  - name: IPv4 takes the same path
    from: n10
    ping: n19
    family: ipv4
    path: [n10, n11, n12, n13, n14, n141, n15, n16, n17, n18, n19]

  - name: the hop limit expires at the kernel of n14, and n11 passes its error on
    from: n10
    ping: n19
    hop-limit: 4
    expect: time-exceeded
    path: [n10, n11, n12, n13, n14]
    journey:
      - { link: n14-n13, packet: time-exceeded, src: 2001:db8:a:1400::, dst: 2001:db8:a:1100:: }
      - { link: n11-n10, packet: time-exceeded, dst: 2001:db8:a:1000:: }
