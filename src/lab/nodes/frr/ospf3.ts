// Writes an OSPFv3 instance as configuration for FRR's ospf6d.
import type { Ospf3InterfaceSettings, Ospf3Settings } from '../../../igp/ospf3/settings.js';
import { formatId } from '../../../igp/ospf3/wire/ids.js';
import type { FrrProtocol, Line } from './config.js';

function interfaceLines(iface: Ospf3InterfaceSettings, instanceId: number): Line[] {
  const words = [
    `cost ${iface.metric}`,
    `instance-id ${instanceId}`,
    `network ${iface.network}`,
    `priority ${iface.priority}`,
    `hello-interval ${iface.helloInterval}`,
    `dead-interval ${iface.deadInterval}`,
    `retransmit-interval ${Math.ceil(iface.retransmitInterval / 1000)}`,
    iface.passive && 'passive',
    iface.mtuIgnore && 'mtu-ignore',
    ...iface.keys.map(
      ({ id, type, secret }) =>
        `authentication key-id ${id} hash-algo ${type} key ${Buffer.from(secret).toString()}`,
    ),
    // This one starts the interface, and so comes last.
    `area ${formatId(iface.area)}`,
  ];
  return words.map((line) => line && `ipv6 ospf6 ${line}`);
}

export const ospf3: FrrProtocol<Ospf3Settings> = {
  daemon: 'ospf6d',

  lacks({ ipv4, interfaces }) {
    if (interfaces.some(({ keys }) => keys.length > 1 || keys.some(({ type }) => type !== 'hmac-sha-256')))
      return { key: 'auth', message: 'FRR takes one key for OSPFv3, of type hmac-sha-256' };
    return ipv4 ? { key: 'ipv4', message: 'FRR does not route IPv4 with OSPFv3' } : undefined;
  },

  sections(
    { routerId, instanceId, areas, stubAreas, overload, externalType, minArrival, interfaces },
    { deviceOf, redistribute },
  ) {
    const router = [
      `ospf6 router-id ${formatId(routerId)}`,
      `timers lsa min-arrival ${Math.round(minArrival)}`,
      'timers throttle spf 0 50 1000',
      ...stubAreas.filter((area) => areas.includes(area)).map((area) => `area ${formatId(area)} stub`),
      overload && 'stub-router administrative',
      ...redistribute.map((source) => `redistribute ${source} metric-type ${externalType}`),
    ];
    return [
      ['router ospf6', router],
      ['interface lo', ['ipv6 ospf6 passive', `ipv6 ospf6 area ${formatId(areas[0])}`]],
      ...interfaces.map(
        (iface) => [`interface ${deviceOf(iface.name)}`, interfaceLines(iface, instanceId)] as const,
      ),
    ];
  },
};
