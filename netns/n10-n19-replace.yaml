# The network of n10-n19.yaml with 16-bit REPLACE-CSID (RFC 9800, section 4.2) and a reduced SRH.
#
#   n10 - n11 - n12 - n13 - n14 - n141 - n15 - n16 - n17 - n18 - n19
#          |________________________________________________|
#
# The shortest path from n11 to n18 is their direct link. The policy steers traffic through all the other routers.
name: n10-n19-replace
block: 2001:db8:b::/48
flavor: replace-csid
structure: 48/16/0/64
end-flavors: [usd]
loopbacks: 2001:db8:a::/48
hop-limit: propagate # copies the inner hop limit to the outer header, so a host's probe can expire in the tunnel

nodes:
  n10: { id: 1000, kind: host, trusted: true } # inside the SR domain, so that it may ping a SID
  n11: { id: 1100 }
  n12: { id: 1200 }
  n13: { id: 1300 }
  n14: { id: 1400 }
  n141: { id: 1410, srv6: false } # a transit router that forwards plain IPv6
  n15: { id: 1500 }
  n16: { id: 1600 }
  n17: { id: 1700 }
  n18: { id: 1800, flavor: none } # the last SID of a REPLACE-CSID sequence does not need the flavor
  n19: { id: 1900, kind: host }

links: [n10-n11, n11-n12, n12-n13, n13-n14, n14-n141, n141-n15, n15-n16, n16-n17, n17-n18, n18-n19, n11-n18]

policies:
  te: { from: n11, to: n19, path: [n12, n13, n14, n15, n16, n17, n18], mode: encap.red }

checks:
  - name: "Case 1: traffic from n10 to n19 follows the compressed path"
    from: n10
    ping: n19
    path: [n10, n11, n12, n13, n14, n141, n15, n16, n17, n18, n19]
    journey:
      - { link: n10-n11, dst: 2001:db8:a:1900::, sl: none, hl: 64, src: 2001:db8:a:1000:: }
      - link: n11-n12
        src: 2001:db8:a:1100::
        dst: 2001:db8:b:1200::
        srh: [0:0:1800:1700:1600:1500:1400:1300]
        sl: 1
        hl: 63
      - { link: n12-n13, dst: 2001:db8:b:1300::7, sl: 0, hl: 62 }
      - { link: n13-n14, dst: 2001:db8:b:1400::6, sl: 0, hl: 61 }
      - { link: n14-n141, dst: 2001:db8:b:1500::5, sl: 0, hl: 60 }
      - { link: n141-n15, dst: 2001:db8:b:1500::5, sl: 0, hl: 59 }
      - { link: n15-n16, dst: 2001:db8:b:1600::4, sl: 0, hl: 58 }
      - { link: n16-n17, dst: 2001:db8:b:1700::3, sl: 0, hl: 57 }
      - { link: n17-n18, dst: 2001:db8:b:1800::2, sl: 0, hl: 56 }
      - { link: n18-n19, dst: 2001:db8:a:1900::, sl: none, hl: 55, overhead: 0 }

  - name: "Case 2: the hop limit expires at the transit node n141"
    from: n10
    ping: n19
    hop-limit: 5
    expect: time-exceeded
    path: [n10, n11, n12, n13, n14, n141]
    journey:
      - { link: n14-n141, dst: 2001:db8:b:1500::5, sl: 0, hl: 1 }
      - { link: n141-n14, packet: time-exceeded, src: 2001:db8:a:1410::, dst: 2001:db8:a:1100:: }
      - { link: n12-n11, packet: time-exceeded, dst: 2001:db8:a:1100:: }
      - { link: n11-n10, packet: time-exceeded, dst: 2001:db8:a:1000:: }

  - name: "Case 3: n10 pings the SID of n12"
    from: n10
    ping: 2001:db8:b:1200::
    path: [n10, n11, n12]
    journey:
      - { link: n11-n12, packet: echo-request, dst: 2001:db8:b:1200::, sl: none }
      - { link: n12-n11, packet: echo-reply, src: 2001:db8:b:1200::, dst: 2001:db8:a:1000:: }
