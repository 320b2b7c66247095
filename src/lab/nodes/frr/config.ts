// The frr.conf of a lab node, from the router file that the lab derives for it.
import type { InstanceConfig, RouterConfig } from '../../../config/router/types.js';
import type { Report } from '../../../config/yaml/problems.js';
import type { AuthKey } from '../../../igp/auth.js';
import { STATIC } from '../../../router/rib.js';
import { formatPrefix, hostPrefix, versionOf } from '../../../wire/address.js';
import { isis } from './isis.js';
import { ospf3 } from './ospf3.js';

/** One that is false is left out. */
export type Line = string | false;

export interface FrrProtocol<Settings> {
  readonly daemon: string;
  /** A key of the instance that FRR cannot follow. */
  lacks(settings: Settings): { key: string; message: string } | undefined;
  /** `redistribute` names FRR's sources of routes that it should advertise too. */
  sections(
    settings: Settings,
    node: { readonly deviceOf: (iface: string) => string; readonly redistribute: readonly string[] },
  ): (readonly [head: string, lines: readonly Line[]])[];
}

const PROTOCOLS: {
  [P in InstanceConfig['protocol']]: FrrProtocol<Extract<InstanceConfig, { protocol: P }>>;
} = { isis, ospf3 };

const protocolOf = ({ protocol }: InstanceConfig): FrrProtocol<InstanceConfig> => PROTOCOLS[protocol];

export function daemonsOf({ routing }: RouterConfig): string[] {
  return ['zebra', 'staticd', ...routing.instances.map((instance) => protocolOf(instance).daemon)];
}

/** FRR's commands have no quoting. In those of IS-IS more words follow the secret, and "| " starts a filter. */
function unusableSecret(instance: InstanceConfig): { key: string; message: string } | undefined {
  const textsOf = (keys: readonly AuthKey[]) => keys.map(({ secret }) => Buffer.from(secret).toString());
  const shared = instance.protocol === 'isis' ? textsOf(instance.keys) : [];
  const all = [...shared, ...instance.interfaces.flatMap(({ keys }) => textsOf(keys))];
  if (all.some((text) => /[ \t-\r\0]/.test(text)))
    return { key: 'auth', message: 'FRR cannot take a secret that has white space or a zero byte' };
  if (shared.some((text) => text.endsWith('|')))
    return { key: 'auth', message: 'FRR cannot take an IS-IS secret that ends with "|"' };
  return undefined;
}

export function checkFrr(config: RouterConfig, report: Report): void {
  const { sids, policies, interfaces, routing } = config;
  if (sids.length + policies.length > 0 || interfaces.some(({ table }) => table !== 'main'))
    report.error([], 'an FRR node has no SIDs, policies or VPNs; make it a router');
  if (routing.instances.length > 1) report.error(['domain'], 'an FRR node is in one domain');
  for (const instance of routing.instances) {
    const lack = protocolOf(instance).lacks(instance) ?? unusableSecret(instance);
    if (lack) report.error([instance.protocol, 0, lack.key], lack.message);
  }
}

export function frrConfig(config: RouterConfig, extra: readonly string[]): string {
  const toHosts = config.interfaces.flatMap(({ peers = [], device }) =>
    peers.map(
      (peer) => `${versionOf(peer) === 6 ? 'ipv6' : 'ip'} route ${formatPrefix(hostPrefix(peer))} ${device}`,
    ),
  );
  const sections = config.routing.instances.flatMap((instance) =>
    protocolOf(instance).sections(instance, {
      deviceOf: (iface) => config.interfaces.find(({ name }) => name === iface)?.device ?? iface,
      // The lab puts the node's own `routes` into the kernel.
      redistribute: [
        ...(toHosts.length > 0 ? ['static'] : []),
        ...(instance.redistribute.includes(STATIC.name) ? ['kernel'] : []),
      ],
    }),
  );
  return [
    `hostname ${config.name}`,
    'ip forwarding',
    'ipv6 forwarding',
    ...toHosts,
    ...sections.flatMap(([head, lines]) => [
      head,
      ...lines.flatMap((line) => (line ? ` ${line}` : [])),
      'exit',
    ]),
    ...extra,
  ].join('\n');
}
