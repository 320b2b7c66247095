// Interfaces that are not routed: pseudowires and bridges.
import { isLayer2 } from '../../sid/headers.js';
import { formatAddress } from '../../wire/address.js';
import { formatMac } from '../../wire/ethernet.js';
import { describeUnknown, type Path, type Report } from '../yaml/problems.js';
import type { RouterFile } from './schema.js';
import type { BridgeConfig, InterfaceConfig } from './types.js';

const DEFAULT_AGEING = 300;

/** A bridge exists by having an interface, or an entry under `bridges`. */
export function bridgeNames(file: RouterFile): string[] {
  return [
    ...new Set([
      ...Object.keys(file.bridges),
      ...Object.values(file.interfaces).flatMap(({ bridge }) => bridge ?? []),
    ]),
  ];
}

function checkFramePolicy(name: string, file: RouterFile, path: Path, report: Report): void {
  if (!Object.hasOwn(file.policies, name)) {
    report.error(path, describeUnknown('policy', name, Object.keys(file.policies)));
  } else if (!isLayer2(file.policies[name].mode)) {
    report.error(path, `policy ${name} must carry Ethernet frames; give it "mode: l2encap" or l2encap.red`);
  }
}

export function checkCircuits(
  file: RouterFile,
  interfaces: readonly InterfaceConfig[],
  report: Report,
): void {
  for (const { name, policy, bridge, esi, addresses } of interfaces) {
    const path = ['interfaces', name];
    if (policy !== undefined) checkFramePolicy(policy, file, [...path, 'policy'], report);
    if (policy !== undefined && bridge !== undefined)
      report.error([...path, 'bridge'], 'give either "policy" or "bridge"');
    if (esi !== undefined && bridge === undefined)
      report.error([...path, 'esi'], 'this key applies only to an interface with "bridge"');
    if ((policy ?? bridge) !== undefined && addresses.length > 0) {
      report.error(
        [...path, 'addresses'],
        'an L2 interface forwards every frame, and so has no addresses; remove them',
      );
    }
  }
}

export function readBridges(
  file: RouterFile,
  interfaces: readonly InterfaceConfig[],
  report: Report,
): BridgeConfig[] {
  return bridgeNames(file).map((name) => {
    const path = ['bridges', name];
    const {
      ageing = DEFAULT_AGEING,
      peers = [],
      macs = [],
    } = Object.hasOwn(file.bridges, name) ? file.bridges[name] : {};
    const circuits = interfaces.filter(({ bridge }) => bridge === name).map((iface) => iface.name);
    const sources = peers.map(({ source }) => formatAddress(source));
    if (circuits.length === 0) report.warn(path, `no interface has "bridge: ${name}"`);
    peers.forEach((peer, i) => {
      const at = [...path, 'peers', i];
      if (sources.indexOf(sources[i]) < i)
        report.error([...at, 'source'], `${sources[i]} is listed twice; remove one`);
      for (const key of ['unicast', 'flood'] as const)
        checkFramePolicy(peer[key], file, [...at, key], report);
      for (const [esi, policy] of Object.entries(peer['flood-from'])) {
        checkFramePolicy(policy, file, [...at, 'flood-from', esi], report);
      }
    });
    const stations = macs.map(({ mac }) => formatMac(mac));
    macs.forEach(({ dev, peer }, i) => {
      const at = [...path, 'macs', i];
      if (stations.indexOf(stations[i]) < i)
        report.error([...at, 'mac'], `${stations[i]} is listed twice; remove one`);
      if ((dev === undefined) === (peer === undefined)) report.error(at, 'give either "dev" or "peer"');
      else if (dev !== undefined && !circuits.includes(dev))
        report.error([...at, 'dev'], describeUnknown('interface', dev, circuits));
      else if (peer !== undefined && !sources.includes(formatAddress(peer))) {
        report.error([...at, 'peer'], describeUnknown('peer', formatAddress(peer), sources));
      }
    });
    return {
      name,
      ageing: ageing * 1000,
      macs,
      peers: peers.map(({ 'flood-from': from, ...peer }) => ({
        ...peer,
        floodFrom: Object.entries(from).map(([esi, policy]) => [Number(esi), policy] as const),
      })),
    };
  });
}
