# IS-IS distributes the routes and the SIDs, and TI-LFA precomputes a backup path for the failure of each link.
#
#   h1 - r1 ---- r2 ---- r3 - h2, h3
#        |               |
#        r4 - r5 ====== r6          r5-r6 has a high metric, but the path over it has the lowest delay
#
# To see a repair segment list in use, run these as root, and take the link down while the ping is running:
#   srv6d lab up ti-lfa
#   srv6d show isis routes r1
#   srv6d lab exec h1 ping -i 0.01 2001:db8:a:102::
#   srv6d lab link r1-r2 down
name: ti-lfa
block: fcbb:bb00::/32
igp: isis
isis: { ti-lfa: link }

nodes:
  r1: router
  r2: router
  r3: router
  r4: router
  r5: router
  r6: router
  h1: { id: 101, kind: host }
  h2: { id: 102, kind: host }
  h3: { id: 103, kind: host }

links:
  - h1-r1
  - { link: r1-r2, delay: 20ms }
  - { link: r2-r3, delay: 20ms }
  - { link: r1-r4, delay: 1ms }
  - { link: r4-r5, delay: 1ms }
  - { link: r5-r6, delay: 1ms, metric: 100 }
  - { link: r6-r3, delay: 1ms }
  - r3-h2
  - r3-h3

policies:
  quick: { from: r1, to: h3, optimize: delay }

checks:
  - name: "Plain traffic takes the lowest metric, with no static route"
    from: h1
    ping: h2
    path: [h1, r1, r2, r3, h2]
    overhead: 0

  - name: "So does IPv4"
    from: h1
    ping: h2
    family: ipv4
    path: [h1, r1, r2, r3, h2]

  - name: "The policy takes the lowest delay, and its whole list fits the destination address"
    from: h1
    ping: h3
    path: [h1, r1, r4, r5, r6, r3, h3]
    overhead: 40
