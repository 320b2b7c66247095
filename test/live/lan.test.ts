// The daemon on a Linux bridge, with Linux hosts.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { call } from '../../src/router/control/client.js';
import { scratchFile, scratchPath } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { bringUp, Network } from '../support/traffic.js';

const MACS = {
  r: '02:00:00:00:00:01',
  r2: '02:00:00:00:00:02',
  h: '02:00:00:00:00:03',
  old: '02:00:00:00:00:04',
};
const GATEWAY = { 6: '2001:db8:1::1', 4: '192.0.2.1' };
const GATEWAY_ADDRESSES = [`${GATEWAY[6]}/64`, `${GATEWAY[4]}/24`];
const HOST_ADDRESSES = ['2001:db8:1::2/64', '192.0.2.2/24'];
const PATIENCE = { timeout: 30_000, interval: 100 };

/** Each node has a device `sw`, which leads to the bridge. A router's kernel has no IPv6. */
async function onBridge(nodes, options = '') {
  const net = new Network(sandbox());
  await net.box.namespace('sw');
  await net.ip('sw', `link add name br0 type bridge ${options}`);
  for (const node of nodes) {
    await net.box.namespace(node);
    if (node.startsWith('r')) await net.must(node, 'sysctl', '-qw', 'net.ipv6.conf.default.disable_ipv6=1');
    await net.ip(
      'sw',
      `link add name p${node} type veth peer name sw address ${MACS[node]} netns ${net.box.name}-${node}`,
      ...bringUp(`p${node}`),
      `link set dev p${node} master br0`,
    );
    await net.ip(node, 'link set dev sw up');
  }
  await net.ip('sw', 'link set dev br0 up');
  return net;
}

async function startRouter(net, node, keys) {
  const [file, socket] = [scratchFile(`${node}.json`, JSON.stringify(keys)), scratchPath(`${node}.sock`)];
  const daemon = net.box.launch(['run', file, '--socket', socket], net.enter(node));
  await expect.poll(() => daemon.output.stderr, PATIENCE).toContain('"msg":"ready"');
  return {
    daemon,
    socket,
    show: (topic) => call(socket, 'show', { topic }),
    reload: (next) => (writeFileSync(file, JSON.stringify(next)), call(socket, 'reload', {})),
  };
}

const json = async (net, node, ...words) => JSON.parse(await net.runIp(node, '-json', ...words));

describeWith(['root', 'tcpdump'], 'on a Linux bridge', () => {
  test.each([
    [1, 1],
    [2, 2],
  ])(
    'with an MLDv%i querier and %i threads, ND and OSPFv3 outlast the first reports',
    async (version, workers) => {
      // In hundredths of a second. A group that is not reported again is forgotten after 3 s.
      const timers = ['query_interval 100', 'query_response_interval 50', 'startup_query_interval 100'];
      const options = [`mld_version ${version}`, ...timers, 'membership_interval 300'];
      const net = await onBridge(['r', 'r2', 'h'], options.map((option) => `mcast_${option}`).join(' '));
      await net.address('h', 'sw', HOST_ADDRESSES, []);
      // The bridge queries from its link-local address, which it must have first.
      await expect
        .poll(() => net.runIp('sw', '-6', 'address', 'show', 'br0', '-tentative'), PATIENCE)
        .toContain('fe80');
      await net.ip('sw', 'link set dev br0 type bridge mcast_querier 1');
      const sw = { network: 'point-to-point', 'hello-interval': '1s', 'dead-interval': '10s' };
      const keys = (id, addresses) => ({
        workers,
        loopback: `2001:db8:a::${id}`,
        interfaces: { sw: { addresses } },
        ospf3: { 'router-id': `0.0.0.${id}`, interfaces: { sw } },
      });
      const router = await startRouter(net, 'r', keys(1, GATEWAY_ADDRESSES));
      // Five queries later, only the answers to them can have kept the groups.
      const queried = net.start(
        'h',
        'tcpdump',
        '-i',
        'sw',
        '--immediate-mode',
        '-c',
        5,
        'ip6 dst ff02::1 and ip6[48] == 130',
      );
      expect((await queried.finished).status).toBe(0);
      const groups = async () => {
        const [{ mdb }] = JSON.parse(await net.must('sw', 'bridge', '-json', 'mdb', 'show'));
        return mdb.filter(({ port }) => port === 'pr').map(({ grp }) => grp);
      };
      await expect
        .poll(groups, PATIENCE)
        .toEqual(expect.arrayContaining(['ff02::5', 'ff02::6', 'ff02::1:ff00:1']));
      await net.reaches('h', GATEWAY[6]);
      await startRouter(net, 'r2', keys(2, []));
      await expect.poll(() => router.show('ospf3 neighbors'), PATIENCE).toMatchObject([{ up: true }]);
      expect(await router.show('interfaces')).toMatchObject([{ mldVersion: version }]);
      router.daemon.child.kill('SIGTERM');
      await router.daemon.finished;
      await expect.poll(groups, PATIENCE).toEqual([]);
    },
  );

  test('a host configures itself, follows a renumbering, and drops its default route at the end', async () => {
    const net = await onBridge(['r', 'h']);
    const keys = (subnet) => ({
      loopback: '2001:db8:a::1',
      interfaces: {
        sw: {
          addresses: [`2001:db8:${subnet}::1/64`],
          'router-advertisements': { mtu: 1400, preference: 'high' },
        },
      },
    });
    const router = await startRouter(net, 'r', keys(1));
    const addresses = async () => {
      const found =
        (await json(net, 'h', '-6', 'address', 'show', 'sw', 'scope', 'global')).at(0)?.addr_info ?? [];
      return Object.fromEntries(
        found.filter(({ local }) => local).map((own) => [own.local, Boolean(own.deprecated)]),
      );
    };
    const defaultRoutes = () => json(net, 'h', '-6', 'route', 'show', 'default');
    await expect.poll(addresses, PATIENCE).toEqual({ '2001:db8:1::ff:fe00:3': false });
    expect(await defaultRoutes()).toMatchObject([
      { gateway: 'fe80::ff:fe00:1', protocol: 'ra', pref: 'high', metrics: [{ mtu: 1400 }] },
    ]);
    await net.reaches('h', '2001:db8:a::1');

    // The initial advertisements are 16 s apart, and the host solicits one when its link comes back.
    await net.ip('h', 'link set dev sw down', 'link set dev sw up');
    await expect.poll(defaultRoutes, PATIENCE).toHaveLength(1);

    await router.reload(keys(2));
    await expect
      .poll(addresses, PATIENCE)
      .toEqual({ '2001:db8:1::ff:fe00:3': true, '2001:db8:2::ff:fe00:3': false });
    router.daemon.child.kill('SIGTERM');
    await expect.poll(defaultRoutes, PATIENCE).toEqual([]);
  });

  test.each([1, 2])(
    'with %i threads, it leaves a host its addresses, and takes over when that goes',
    async (workers) => {
      const net = await onBridge(['r', 'old', 'h']);
      await net.address('old', 'sw', GATEWAY_ADDRESSES, []);
      await net.address('h', 'sw', HOST_ADDRESSES, []);
      const gateways = [GATEWAY[6], GATEWAY[4]];
      const cached = async () =>
        (await json(net, 'h', 'neighbor'))
          .filter(({ dst }) => gateways.includes(dst))
          .map(({ lladdr }) => lladdr);
      for (const address of gateways) await net.reaches('h', address);
      const loopback = ['2001:db8:a::1', '198.51.100.1'];
      const router = await startRouter(net, 'r', {
        workers,
        loopback,
        interfaces: { sw: { addresses: GATEWAY_ADDRESSES } },
      });
      const states = async () => (await router.show('interfaces'))[0].addressStates.slice(0, 2);
      await expect
        .poll(states, PATIENCE)
        .toMatchObject(Array(2).fill({ state: 'duplicate', otherMac: MACS.old }));
      expect((await net.box.srv6d('show', 'interfaces', '--socket', router.socket)).stdout).toContain(
        `${GATEWAY[4]}/24 (duplicate of ${MACS.old})`,
      );
      expect(router.daemon.output.stderr).toContain(`${GATEWAY[6]} on sw is a duplicate: ${MACS.old}`);

      // To answer these pings the router has to ask for the host's MAC, which must not change the host's cache.
      await net.ip(
        'h',
        ...loopback.flatMap((own) => [
          `route add ${own} dev sw`,
          `neighbor add ${own} lladdr ${MACS.r} dev sw`,
        ]),
      );
      for (const address of loopback) await net.reaches('h', address);
      expect(await cached()).toEqual([MACS.old, MACS.old]);

      // The host sends nothing, so only the announcements can change its entries.
      await net.ip('old', 'link set dev sw down');
      await expect.poll(cached, PATIENCE).toEqual([MACS.r, MACS.r]);
      for (const address of gateways) await net.reaches('h', address);
      expect(await states()).toEqual(gateways.map((address) => ({ address, state: 'preferred' })));
    },
  );
});
