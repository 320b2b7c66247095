// What `lab run` and `lab up` have in common.
import { findLabFile, type Lab, type LabOptions, readLab } from '../lab/plan.js';
import { isLan } from '../lab/topology.js';
import { readSource } from '../router/config/source.js';
import { parseName } from '../router/config/values.js';
import { InputError, messageOf } from '../wire/errors.js';
import { type JsonOption, plural, printWarnings } from './output.js';

export interface StartOptions extends JsonOption, LabOptions {
  readonly name?: string;
}

export function loadLab(file: string, options: StartOptions): Lab {
  try {
    if (options.name !== undefined) parseName(options.name);
  } catch (error) {
    throw new InputError(`--name: ${messageOf(error)}`);
  }
  const { value, warnings } = readLab(readSource(findLabFile(file)), options);
  printWarnings(warnings);
  return value;
}

export function describeLab(lab: Lab): string {
  const hosts = lab.nodes.filter((node) => node.isHost).length;
  const routers = lab.nodes.filter((node) => !node.isHost && !isLan(node)).length;
  return `${plural(routers, 'router')} and ${plural(hosts, 'host')}`;
}

export function warnOfAdjacencies(waitingFor: readonly string[]): void {
  for (const what of waitingFor) console.error(`srv6d: warning: an adjacency is not up at ${what}`);
}
