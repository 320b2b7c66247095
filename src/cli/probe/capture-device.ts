// Resolves the argument of `capture` to a device, and to its lab if it has one.
import { InputError, RunError } from '../../base/errors.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import { findInterface } from '../../lab/run/find.js';
import { TOKEN_VARIABLE } from '../../lab/run/processes.js';
import { environment, runProgram } from '../../lab/run/programs.js';
import { enclosingLab, routerConfigOf } from '../../lab/run/router-configs.js';
import { linkAt, type LabState, type NodeState } from '../../lab/run/state.js';
import type { CapOptions } from '../../ports/pcap/cap-process.js';
import { enterLab } from '../lab/enter.js';

export interface CaptureDevice extends Omit<CapOptions, 'filter'> {
  readonly lab?: LabState;
  readonly node?: string;
}

/** The devices of a node, by the names of their interfaces. */
async function devicesOf(lab: LabState, node: NodeState): Promise<Map<string, string>> {
  if (node.kind === 'router') {
    const { interfaces } = routerConfigOf(lab, node.name);
    return new Map(interfaces.filter(({ parent }) => !parent).map(({ name, device }) => [name, device]));
  }
  const { status, stdout, stderr } = await runProgram('ip', ['-netns', node.namespace, '-json', 'link']);
  if (status !== 0) throw new RunError(`cannot list the devices of ${node.name}: ${stderr.trim()}`);
  return new Map((JSON.parse(stdout) as { ifname: string }[]).map(({ ifname }) => [ifname, ifname]));
}

/** A node's interface is named after the node that it leads to, so a link and an interface are found alike. */
export async function findCaptureDevice(where: string): Promise<CaptureDevice> {
  const place = findInterface(where);
  // A device may have a hyphen in its name too, but no colon and no slash.
  if (!place && !where.includes('/')) return { device: where, lab: enclosingLab() };
  if (!place) throw new InputError(`no lab that is up has a link ${where}`);

  const { lab, node, iface } = place;
  await enterLab(lab);
  const devices = await devicesOf(lab, node);
  // The kernel knows an interface with a long name by a shorter one.
  const wire = node.kind === 'router' ? undefined : linkAt(lab, node.name, iface)?.[0].wire;
  const device = wire ?? devices.get(iface);
  if (device === undefined)
    throw new InputError(`${node.name}: ${describeUnknown('interface', iface, [...devices.keys()])}`);
  return {
    device,
    enter: ['ip', 'netns', 'exec', node.namespace],
    // With the lab's token, the capture ends when the lab does.
    env: environment({ [TOKEN_VARIABLE]: lab.token }),
    lab,
    node: node.name,
  };
}
