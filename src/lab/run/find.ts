// Finding a lab, node or router that is up, from as little of its name as is unambiguous.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError, RunError } from '../../base/errors.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import { isListening } from '../../router/control/client.js';
import { runDir } from '../../router/control/run-dir.js';
import { describeReadings, splitsOf, type NamePair } from '../plan/link-names.js';
import { entriesOf, linkAt, listLabs, nodeFiles, type LabState, type NodeState } from './state.js';

function asAnotherUser(): string {
  return process.geteuid?.() === 0 ? '' : ' for this user; if root started it, use sudo';
}

/** The labs that have this name or were made from this file. */
export function labsCalled(nameOrFile: string): LabState[] {
  const labs = listLabs();
  const named = labs.filter(({ name }) => name === nameOrFile);
  return named.length > 0 ? named : labs.filter(({ file }) => file === resolve(nameOrFile));
}

/** Without a name there must be just one. */
export function findLab(nameOrFile: string | undefined, advice: string): LabState {
  const labs = nameOrFile === undefined ? listLabs() : labsCalled(nameOrFile);
  if (labs.length > 1) throw new InputError(`say which lab: ${labs.map(({ name }) => name).join(', ')}`);
  if (labs.length === 1) return labs[0];
  const missing = nameOrFile === undefined ? 'no lab is up' : `${nameOrFile} is not up`;
  throw new InputError(`${missing}${asAnotherUser()}; ${advice}`);
}

/** Picks by `LAB/NAME`, or by `NAME` if that is unambiguous. Without a name there must be just one. */
function pick<T>(what: string, wanted: string | undefined, choices: ReadonlyMap<string, T>): T {
  const names = [...choices.keys()];
  if (names.length === 0) throw new RunError(`no ${what} is running${asAnotherUser()}`);
  const exact = names.filter((name) => name === wanted);
  const found =
    exact.length > 0 ? exact : names.filter((name) => wanted === undefined || name.endsWith(`/${wanted}`));
  const only = found.length === 1 ? choices.get(found[0]) : undefined;
  if (only !== undefined) return only;
  if (found.length > 1) throw new InputError(`say which ${what}: ${found.join(', ')}`);
  throw new InputError(
    describeUnknown(
      what,
      wanted ?? '',
      wanted?.includes('/') ? names : new Set(names.map((name) => name.replace(/.*\//, ''))),
    ),
  );
}

export function findNode(name: string, labs = listLabs()): { lab: LabState; node: NodeState } {
  const nodes = labs.flatMap((lab) =>
    lab.nodes.map((node) => [`${lab.name}/${node.name}`, { lab, node }] as const),
  );
  return pick('lab node', name, new Map(nodes));
}

/**
 * From `NODE:INTERFACE` or `NODE-INTERFACE`, perhaps after `LAB/`. The node need not have that interface.
 * Nothing if no part before a hyphen is a node.
 */
export function findInterface(text: string): { lab: LabState; node: NodeState; iface: string } | undefined {
  const [, prefix = '', rest = ''] = /^([^/]+\/)?(.*)$/.exec(text) ?? [];
  const labs = listLabs().filter(({ name }) => !prefix || `${name}/` === prefix);
  const [, before, after] = /^([^:]+):(.+)$/.exec(rest) ?? [];
  const isNode = ([name]: NamePair) => labs.some(({ nodes }) => nodes.some((node) => node.name === name));
  const splits: NamePair[] = after ? [[before, after]] : splitsOf(rest).filter(isNode);
  const having = (pair: NamePair) => labs.filter((lab) => linkAt(lab, ...pair));
  const readings = splits.filter((pair) => having(pair).length > 0);
  if (readings.length > 1)
    throw new InputError(describeReadings(text, readings, ([a, b]) => `${prefix}${a}:${b}`));
  const pair = readings.at(0) ?? splits.at(-1);
  if (!pair) return undefined;
  return { ...findNode(prefix + pair[0], readings.length > 0 ? having(pair) : undefined), iface: pair[1] };
}

/** The control socket of a router that runs by itself or in a lab. */
export async function findRouter(name: string | undefined): Promise<string> {
  if (name === undefined && process.env.SRV6D_SOCKET) return process.env.SRV6D_SOCKET;
  const alone = entriesOf(runDir()).filter((file) => file.endsWith('.sock'));
  const sockets = [
    ...alone.map((file) => [file.slice(0, -'.sock'.length), join(runDir(), file)] as const),
    ...listLabs().flatMap((lab) =>
      lab.nodes.map((node) => [`${lab.name}/${node.name}`, nodeFiles(lab.name, node.name).socket] as const),
    ),
  ].filter(([, path]) => existsSync(path));
  const listening = await Promise.all(sockets.map(([, path]) => isListening(path)));
  return pick('router', name, new Map(sockets.filter((_, i) => listening[i])));
}
