// A lab as a containerlab topology. Every node is a container of srv6d's image, on eth1, eth2 and so on.
import { stringify } from 'yaml';
import { InputError } from '../../base/errors.js';
import { readRouter } from '../../config/router/read.js';
import { keysAt } from '../../config/yaml/keys.js';
import { holdsSecret } from '../../config/yaml/secrets.js';
import { sourceOf } from '../../config/yaml/source.js';
import { exportIproute2 } from '../../iproute2/export/index.js';
import { formatScript } from '../../iproute2/export/script.js';
import type { Lab, PlannedNode } from '../plan/plan.js';
import type { LinkEnd } from '../plan/topology.js';
import { Wiring } from '../run/wiring.js';

/** The first is where the Dockerfile has it. */
const ROUTER_FILE = '/etc/srv6d/router.yaml';
const LINUX_SCRIPT = '/etc/srv6d/setup.sh';

export interface ContainerlabExport {
  /** The name of the topology among the files. */
  readonly topology: string;
  readonly files: ReadonlyMap<string, string>;
  /** The names of the files that hold secrets. */
  readonly withSecrets: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

interface Container {
  /** A file, and its place in the container. */
  readonly bind?: { readonly name: string; readonly place: string; readonly text: string };
  /** For a shell. It has no "$", which containerlab would expand. */
  readonly command?: string;
  /** Run without a shell, once the links are there. */
  readonly exec: readonly string[];
}

/** containerlab keeps eth0 for management. */
const deviceOf = (end: LinkEnd) => `eth${end.node.ends.indexOf(end) + 1}`;

/** The links are veths, and may be given to other makes of router, whose frames XDP might not suit. */
function onContainerDevices(node: PlannedNode): PlannedNode {
  const interfaces = node.ends.map((end) => {
    const [{ driver }] = node.config.interfaces.filter(({ name }) => name === end.name);
    const keys = keysAt(node.file.interfaces, end.name);
    const own = { driver: driver === 'tap' || driver === 'auto' ? 'packet' : driver, device: deviceOf(end) };
    return [end.name, { ...keys, ...own }] as const;
  });
  const file = { ...node.file, interfaces: Object.fromEntries(interfaces) };
  return { ...node, file, config: readRouter(sourceOf(file, node.name)).value };
}

function routerContainer({ name, file, ends }: PlannedNode): Container {
  const devices = ends.map(deviceOf);
  // containerlab makes the links after it has started the container.
  const linked = devices.map((device) => `ip link show dev ${device}`).join(' && ');
  return {
    bind: {
      name: `${name}.yaml`,
      place: ROUTER_FILE,
      text: stringify(file, { aliasDuplicateObjects: false }),
    },
    command: `until ${linked}; do sleep 0.2; done >/dev/null 2>&1; exec srv6d run ${ROUTER_FILE}`,
    // The container's kernel sees the frames too, and must neither speak nor forward.
    exec: devices.map(
      (device) => `sysctl -qw net.ipv6.conf.${device}.disable_ipv6=1 net.ipv4.conf.${device}.forwarding=0`,
    ),
  };
}

function containerOf(node: PlannedNode, wiring: Wiring): Container {
  const { kind } = node.settings;
  if (kind === 'router') return routerContainer(node);
  const exec = wiring.nodeCommands(node).map((command) => `ip ${command}`);
  if (kind === 'linux') {
    const text = formatScript(exportIproute2(node.config));
    return {
      bind: { name: `${node.name}.sh`, place: LINUX_SCRIPT, text },
      exec: [...exec, `sh ${LINUX_SCRIPT}`],
    };
  }
  const devices = node.ends.map(deviceOf);
  const sysctls = node.isHost
    ? ['all', ...devices].map((device) => `net.ipv6.conf.${device}.seg6_enabled=1`)
    : devices.map((device) => `net.ipv6.conf.${device}.disable_ipv6=1`);
  return { exec: [...exec, `sysctl -qw ${sysctls.join(' ')}`] };
}

export function exportContainerlab(lab: Lab, image: string): ContainerlabExport {
  const namesOf = (kind: string) =>
    lab.nodes.flatMap(({ name, settings }) => (settings.kind === kind ? [name] : [])).join(', ');
  if (namesOf('frr')) {
    throw new InputError(
      `${namesOf('frr')}: the image has no FRR; export with "kind: router", and then put an FRR container in that node's place`,
    );
  }
  // containerlab wants a letter or digit first.
  const name = lab.name.replace(/^_/, 'lab_');
  const nodes = lab.nodes.map(onContainerDevices);
  const wiring = new Wiring({ ...lab, nodes }, name, false);
  const files = new Map<string, string>();
  const withSecrets = new Set<string>();
  const containers = nodes.map((node) => {
    const { bind, command = 'exec sleep infinity', exec } = containerOf(node, wiring);
    if (bind) files.set(bind.name, bind.text);
    if (bind && holdsSecret(node.file)) withSecrets.add(bind.name);
    const binds = bind && [`${bind.name}:${bind.place}:ro`];
    return [
      node.name,
      { kind: 'linux', image, binds, entrypoint: 'sh -c', cmd: `"${command}"`, exec },
    ] as const;
  });
  const links = lab.links.map(({ ends }) => ({
    endpoints: ends.map((end) => `${end.node.name}:${deviceOf(end)}`),
    mtu: Math.max(...ends.map(({ mtu }) => mtu)),
  }));
  const topology = `${name}.clab.yml`;
  // containerlab reads YAML 1.1, in which a node called "no" needs quotes.
  const options = { version: '1.1', lineWidth: 0 } as const;
  files.set(
    topology,
    stringify({ name, topology: { nodes: Object.fromEntries(containers), links } }, options),
  );
  const linux = namesOf('linux');
  const warnings = linux
    ? [`${linux}: a container has its host's kernel, which must have SRv6 and VRFs`]
    : [];
  return { topology, files, withSecrets, warnings };
}
