import { exportIproute2, importIproute2, parseRouter } from '../../src/index.js';
import { expectForwarding, memoryRouter, unlessRefused } from './support/outcomes.js';
import { dataMutator, fileOf, mutateText } from './support/text.js';
import type { Target } from './target.js';

const TEXTS = [
  exportIproute2(parseRouter(fileOf('test/iproute2/router.yaml'))).commands.join('\n'),
  `IP="sudo ip -n r1"; NET=2001:db8:9
$IP link add blue type vrf table 10 && $IP l s eth1 master blue mtu 9000 address 02:00:00:00:00:01
$IP link add link eth1 name eth1.5 type vlan id 5
$IP a a 10.1.0.1/24 brd + dev eth1; $IP -6 addr add fd00::1/64 dev eth0 nodad
echo 100 steer >> /etc/iproute2/rt_tables
echo secret | ip netns exec r1 ip sr hmac set 7 sha256
$IP sr tunsrc set fd00::1
$IP neigh add fd00::2 lladdr 02:00:00:00:00:02 dev eth0 nud permanent
$IP -6 rule add from fd00:5::/64 iif eth0 tos 0x10 ipproto udp dport 53 lookup steer pref 10
$IP -6 route add \${NET}::/64 table 100 encap seg6 mode encap \\
  segs fc00::1,fc00::2 hmac 7 dev eth0
$IP route add 10/8 vrf blue nexthop via 10.1.0.2 weight 2 nexthop via 10.1.0.3
$IP -6 route add default via fd00::2; $IP -6 route append default via fd00::3; $IP route del 10/8 vrf blue
$IP -6 route add fc00:0:1::/48 encap seg6local action End flavors next-csid,psp lblen 32 nflen 16 dev eth0
$IP -6 route add fc00::b6 encap seg6local action End.B6.Encaps srh segs fc00::1 dev eth0`,
  `#!/bin/bash
BLOCK=\${BLOCK:-fc00:0}; HERE=$(pwd); declare -A PEER=([1]=fd00::2 [2]=fd00::3); LINKS=(eth{0..1})
run() { echo "$@"; "$@" || exit 1; }
function sid { local n=$(printf '%x' $(($1 * 16 + 1))); shift; run ip -6 route add $BLOCK::$n encap seg6local action "$@"; }
for ((i = 0; i < \${#LINKS[@]}; i++)); do ip addr add fd0$i::1/64 dev \${LINKS[i]}; done
for i in $(seq 1 2); do
  if [[ $i == 1 && -n $BLOCK ]]; then sid $i End.X nh6 \${PEER[$i]} dev eth0; else sid $i End.DX6 nh6 :: dev eth0; fi
done
case \${LINKS[0]%0} in eth | en*) sysctl -w net.ipv6.conf.{all,eth0}.seg6_enabled=1 ;; *) exit ;; esac
while read net via; do sudo sh -c "ip -6 route add $net via $via"; done <<END
fd10::/64 \${PEER[1]}
END
ip link show red >/dev/null 2>&1 || ip link add red type vrf table 10
ifconfig eth1 10.0.0.1 netmask 255.255.255.0 up; route add default gw 10.0.0.2`,
  `pe1:/# docker exec -it r1 ip -6 route show vrf red
fd20::/64 via fe80::2 dev ce metric 1024 pref medium
pe1:/# ping fd20::1
PING fd20::1 (fd20::1): 56 data bytes
pe1:/# ip -j route show table 7
[{"dst":"10.0.0.0/8","dev":"ce"}]`,
  `fd00::/64 dev eth0 proto kernel metric 256 pref medium
local fd00::1 dev eth0 table local proto kernel metric 0 pref medium
2001:db8:9::/64  encap seg6 mode inline segs 2 [ fc00::1 :: ] dev eth0 metric 1024 pref medium
fc00::1  encap seg6local action End.X nh6 fd00::2 packets 0 bytes 0 errors 0 dev eth0 metric 1024 pref medium
default proto static metric 1024 pref medium
\tnexthop via fd00::2 dev eth0 weight 1
\tnexthop via fd00::3 dev eth0 weight 2`,
];
const LISTING = [
  { dst: '10.1.0.0/24', dev: 'eth1', protocol: 'kernel', scope: 'link', prefsrc: '10.1.0.1', flags: [] },
  { dst: '10.0.0.0/8', via: { family: 'inet6', host: 'fe80::1' }, dev: 'eth0', metrics: [{ mtu: 1400 }] },
  { type: 'blackhole', dst: 'default', metric: 5 },
  { type: 'local', dst: 'fd00::1', dev: 'eth0', table: 'local', protocol: 'kernel' },
  { dst: 'fc00::1', encap: 'seg6local', action: 'End.DT6', table: '7', dev: 'eth0', pref: 'medium' },
  {
    dst: 'fc00:1::/64',
    nexthops: [{ encap: 'seg6', mode: 'encap', segs: ['fc00::2'], dev: 'eth0', weight: 1 }],
  },
];
const mutateData = dataMutator([LISTING]);

export const target: Target<string> = {
  about: 'ip commands and listings: each input is refused with its cause, or gives a router that forwards',
  counts: { long: 30_000, quick: 100 },
  start: (random) => ({
    next() {
      if (random.chance(0.25)) return JSON.stringify(mutateData(random, LISTING));
      return mutateText(random, random.pick([...TEXTS, JSON.stringify(LISTING)]));
    },
    run(text) {
      const imported = unlessRefused(text, () => importIproute2(text));
      if (!imported) return 'refused';
      expectForwarding(memoryRouter(parseRouter(JSON.stringify(imported.router))));
      return 'imported';
    },
  }),
};
