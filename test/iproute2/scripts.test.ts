// Scripts as people write them. Where a script is plain shell, bash itself says which commands it amounts to.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { importIproute2 } from '../../src/index.js';
import { scratchFile, scratchPath, srv6d, srv6dJson } from '../support/cli.js';
import { findingsOf } from '../support/mistakes.js';

const imported = (text, options = {}) => importIproute2(text, options).router;
const SID = 'ip -6 route add fc00::1 encap seg6local action End dev east';
const sidsOf = (text, options = {}) => imported(text, options).sids.map(({ sid }) => sid);
const errorsOf = (text) => findingsOf(importIproute2, text).map(({ line, message }) => [line, message]);

describe('a script means the commands that bash makes of it', () => {
  const HEAD = 'sid() { ip -6 route add "fc00::$1" encap seg6local action End dev "${2:-east}"; }\n';
  /** `ip` is a function that prints its arguments, so that bash changes nothing. */
  const flattened = (script) =>
    execFileSync('bash', ['-c', `ip() { echo ip "$@"; }\n${script}\ntrue`], { encoding: 'utf8' });

  test.each([
    'for i in 1 2 a; do sid $i; done',
    'for i in {08..11} x{a,b}; do sid ${i#x}; done',
    'for i in $(seq 2 3 9) `seq 1`\ndo\n  sid $i\ndone',
    'for ((i = 1; i <= 3; i++)); do sid $((i * 2 + (i << 4) % 7)); done',
    'i=0; while [ $i -lt 3 ]; do i=$((i + 1)); sid $i; done',
    'i=3; until ((i == 0)); do sid $i; let i--; done',
    'for i in 1 2 3 4; do [ $i = 2 ] && continue; [[ $i -gt 3 || $i == x* ]] && break; sid $i; done',
    'A=(1 2\n 3); A+=(4); for i in "${A[@]}"; do sid $i${#A[@]}; done; sid f${A[1]}; sid e${A[-1]}',
    'declare -A M=([a]=1 [b]=2); M[c]=3; for k in a b c; do sid ${M[$k]} eth$k; done',
    'run () {\n "$@" || exit 1\n}\nrun sid 1; run run sid 2 west',
    'function f-1 { local n=$1; shift; for x; do sid $n$x; done; }; n=9; f-1 a 1 2; sid $n',
    'hex() { printf "%02x" "$1"; }; sid 1$(hex 10); sid "$(echo 2)$(hex 255)"',
    'f() { if [ "$1" = a ]; then return 1; elif [ $# -eq 2 ]; then sid $2; else sid c; fi; }; f a || sid d; f b 7; f b',
    'for r in pe1 p2 ce3; do case $r in pe*|x) sid 1;; p?) sid 2 ;; *) sid 3; esac; done',
    'N=fc00::a/64; A=${N%/*}; sid ${A##*:}; L="1 2"; sid ${L// /:}; sid ${N:7:0}b${N:2:2}',
    'while read a b; do sid $a $b; done <<END\n1 west\n2 $((1 + 1))nd\nEND',
    'for p in 1,a 2,b; do IFS=, read -r n d <<< "$p"; sid $n $d; done',
    'A=1; (A=2; sid $A); sid $A; echo 3 | { read A; sid $A; }; sid f$A',
    'N1=7; v=N1; sid ${!v}; eval "sid a\\$$v"',
    'for n in h11 r2 r33; do if [[ $n =~ ^r[0-9]$ ]]; then sid ${n#?}; fi; done; false; sid f$?',
    'set -- 4 5; while [ $# -gt 0 ]; do sid $1; shift; done',
    'sid 1 || sid 2; false && sid 3; ! false && sid 4; unused() { sid 5; }',
    ': <<"END"\nsid 1\nEND\nsid 2 # sid 3\nsid \\\n 4',
  ])('%s', (script) => {
    expect(imported(HEAD + script)).toEqual(imported(flattened(HEAD + script)));
  });
});

describe('a line that has nothing to do with routing', () => {
  test.each([
    'ifconfig east up',
    'HERE=$(pwd)',
    'ip6tables -F',
    'ip tunnel add t mode sit',
    'ip link set $DEV up',
    'tc qdisc add dev east root netem delay ${DELAY}ms',
    'source ../common.sh',
    'vtysh -c "conf t" \\\n -c "router isis 1"',
    'python3 - <<END\nprint("ip route add 10/8 dev x")\nEND',
    'Dear Sir',
    'cat state; { "state": "up" }',
    'a << b is a shift',
    "Don't forget this",
    'if you like, add a SID',
    'for example (on pe1):',
    'link to the manual',
    'to begin with',
    'fi',
    '"',
    '64 bytes from fc00::2: icmp_seq=1 ttl=64 time=0.05 ms',
  ])('is skipped with a warning: %j', (line) => {
    const { router, warnings } = importIproute2(`${line}\n${SID}\necho that's all`);
    expect(router.sids).toEqual([{ sid: 'fc00::1', behavior: 'End' }]);
    expect(warnings[0]).toMatchObject({ line: 1, message: expect.stringMatching(/^skipped: /) });
  });

  test('is never run', () => {
    const file = scratchPath('made');
    imported(`touch ${file}; A=$(touch ${file}); echo x > ${file}; sh -c 'touch ${file}'\n${SID}`);
    expect(existsSync(file)).toBe(false);
  });

  test('does not show a secret in its warning', () => {
    const { warnings } = importIproute2(`echo a;hunter2 --password\nPASS=$(hunter2)\n${SID}`);
    expect(warnings).toHaveLength(2);
    expect(JSON.stringify(warnings)).not.toContain('hunter2');
  });
});

test('all bad lines are named, whichever stage finds them', () => {
  const text = [
    'ip route add 10.0.0.0/8 vai 10.1.1.1',
    SID,
    'ip route add $NET dev east',
    'ip -6 route add fc00::/32 encap seg6local action End flavors next-csid dev east',
    'ip -6 route add fc00::2 encap seg6local action End.X dev east',
    'ip route add "10.0.0.0/8 dev east',
  ];
  expect(errorsOf(text.join('\n')).map(([line]) => line)).toEqual([1, 3, 4, 5, 6]);
});

describe('what cannot be known', () => {
  test.each([
    ['DEV=$(ls /sys/class/net)\nip addr add fd00::1/64 dev $DEV', /\$\(ls \.\.\.\) cannot be known/],
    ['true\nip addr add fd00::$1/64 dev e', /\$1 has no value here.*--set 1=VALUE/],
    [`if [ "$(hostname)" = pe1 ]; then\n${SID}\nfi`, /depends on line 1, where \$\(hostname\) cannot/],
    [`case $1 in\nup) ${SID};; esac`, /depends on line 1, where \$1 has no value/],
    ['if [ -f x ]; then N=1; else N=2; fi\nip addr add fd00::$N/64 dev e', /\$N has no value/],
    [`if [ -f x ]; then\n${SID}; else ${SID}2; fi`, /which of its branches/],
    ['while read n; do\nip route add $n dev e; done < nets', /\$n has no value/],
    [
      `name() { if [ -f x ]; then echo a; else echo b; fi; }\nip netns exec $(name) ${SID}`,
      /\$\(name\) cannot be known/,
    ],
    [`true\nip netns exec $NS ${SID}`, /\$NS has no value/],
    ['true\n$IP route add 10/8 dev e', /\$IP has no value/],
    [`true\non_router 3 ${SID}`, /where "on_router" runs this ip command/],
    [`true\nif true; then\n${SID}`, /this "if" has no "fi"/],
    [`true\ncat <<END\n${SID}`, /here-document that begins here never ends/],
  ])('is refused: %j', (text, message) => {
    expect(errorsOf(text)).toEqual([[2, expect.stringMatching(message)]]);
  });

  test('can be given with --set', async () => {
    const file = scratchFile('up.sh', 'N=$(cat id)\ncase $1 in up) ip addr add fd00::$N/64 dev $DEV;; esac');
    expect(await srv6dJson('import', file, '--set', '1=up', '--set', 'N=7', '--set', 'DEV=e')).toMatchObject({
      interfaces: { e: { addresses: ['fd00::7/64'] } },
    });
    expect(await srv6d('import', file, '--set', 'up')).toMatchObject({ status: 2 });
  });

  test.each([
    `ip -6 route show | grep -q fc00::1 || ${SID}`,
    `if ip link show east; then ${SID}; else echo no; exit 1; fi`,
    `${SID}; [ -n "$1" ] && ip -6 route del fc00::1`,
    `${SID.replace('east', '${DEV:-east}')}`,
    `run ip netns exec r1 ${SID}`,
    `has() { [ -f x ] && return 0; return 1; }; if has; then ${SID}; fi`,
    `${SID}; ping fc00::1; ip -6 route del fc00::1`,
    `ip netns add r1; ./inside.py r1 ${SID}`,
  ])('is assumed, with a warning: %j', (text) => {
    const { router, warnings } = importIproute2(text);
    expect(router.sids).toMatchObject([{ sid: 'fc00::1' }]);
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/assumed|left out|only as far/) }]);
  });
});

test('a guard does not end the script, but an exit does', () => {
  const guards = '#!/bin/sh\n[ $(id -u) -ne 0 ] && exit 1\nif [ $# -ne 0 ]; then exit 2; fi';
  const { router, warnings } = importIproute2(`${guards}\n${SID}\nexit\n${SID.replace('::1', '::2')}`);
  expect(router.sids).toHaveLength(1);
  expect(warnings).toMatchObject([{ line: 5, message: expect.stringContaining('exits here') }]);
  expect(sidsOf(`${SID}\nwhile true; do sleep 60; done`)).toEqual(['fc00::1']);
});

test.each(
  [
    ['i=0; while true; do i=$((i + 1)); done', /more than 100000 steps/],
    ['for i in {1..999999999}; do :; done', /more than 100000 steps/],
    ['A=$(seq 999999999)', /more than 16 MiB/],
    ['f() { f; }; f', /nested too deeply/],
    ['A=\'eval "$A"\'; eval "$A"', /nested too deeply/],
    ['$('.repeat(100_000), /nested too deeply/],
    [`echo $((${'('.repeat(100_000)}1${')'.repeat(100_000)}))`, /nested too deeply/],
  ].map(([text, message]) => [text.slice(0, 50), text, message]),
)('the work is bounded: %s', (_, text, message) => {
  expect(() => imported(text)).toThrow(message);
});

describe('nodes', () => {
  test.each([
    `docker exec pe1 ${SID}`,
    `sudo docker exec -it -u root -e A=1 pe1 sudo ${SID}`,
    `docker compose -f lab.yml exec -T pe1 sh -c '${SID}'`,
    `podman exec -i pe1 bash <<END\n${SID}\nEND`,
    `kubectl exec -n lab deploy/pe1 -- ${SID}`,
    `ip netns exec pe1 su root -c '${SID}'`,
    `ip -n pe1 a a fd00::1/64 dev old; ip netns del pe1; ip netns add pe1; ip netns exec pe1 ${SID}`,
    `ssh -p 22 root@pe1 "${SID}"`,
    `nsenter --net=/var/run/netns/pe1 ${SID}`,
    `ip -n pe1 -batch - <<END\n# a SID\n${SID.slice('ip -6 '.length)}\nEND`,
  ])('%j is about pe1', (command) => {
    const text = `${command}\ndocker exec pe2 ${SID.replace('::1', '::2')}\ndocker exec h1 ping fc00::1`;
    expect(() => imported(text)).toThrow(/--netns from pe1, pe2$/);
    expect(importIproute2(text, { netns: 'pe1' })).toEqual({
      router: { name: 'pe1', interfaces: { east: {} }, sids: [{ sid: 'fc00::1', behavior: 'End' }] },
      warnings: [],
    });
  });

  test('what is outside the namespaces can be chosen', () => {
    const text = `${SID}\nip -n h1 addr add fd00::1/64 dev e`;
    expect(importIproute2(text).warnings).toMatchObject([
      { line: 1, message: expect.stringContaining('--netns .') },
    ]);
    expect(sidsOf(text, { netns: '.' })).toEqual(['fc00::1']);
  });

  test('a device keeps its MAC and MTU when it moves and is renamed', () => {
    const text = `ip link add a address 02:00:00:00:00:01 type veth peer name b mtu 9000 netns r2
      ip addr add fd00::9/64 dev a; ip link set a netns r1; ip -n r1 link set a name eth0
      ip -n r1 addr add fd00::1/64 dev eth0; ip -n r2 addr add fd00::2/64 dev b`;
    expect(['r1', 'r2'].map((netns) => imported(text, { netns }).interfaces)).toEqual([
      { eth0: { addresses: ['fd00::1/64'], mac: '02:00:00:00:00:01' } },
      { b: { addresses: ['fd00::2/64'], mtu: 9000 } },
    ]);
  });
});

test('ifconfig and route are read as the ip commands that replaced them', () => {
  const old = `ifconfig e 10.0.0.1 netmask 255.255.255.0 up; ifconfig e inet6 add fd00::1/64
    route add default gw 10.0.0.2; route add -net 10.1.0.0 netmask 255.255.0.0 e; route -A inet6 add fd01::/64 gw fd00::2`;
  const current = `ip a a 10.0.0.1/24 dev e; ip a a fd00::1/64 dev e
    ip r a default via 10.0.0.2; ip r a 10.1.0.0/16 dev e; ip r a fd01::/64 via fd00::2`;
  expect(importIproute2(old)).toEqual(importIproute2(current));
});

test('a script that relies on addresses from elsewhere gets a placeholder interface', () => {
  const { router, warnings } = importIproute2(`${SID}\nip -6 route add fd01::/64 via fd00::2`);
  expect(router.routes).toEqual([{ prefix: 'fd01::/64', via: 'fd00::2', dev: 'unknown0' }]);
  expect(warnings).toMatchObject([{ line: 2, message: expect.stringContaining('placeholder') }]);
});
