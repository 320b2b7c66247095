// What `lab run` and `lab up` have in common.
import { InputError, messageOf } from '../../base/errors.js';
import { readSource } from '../../config/yaml/source.js';
import { parseName } from '../../config/yaml/values.js';
import { readLab, type Lab, type LabOptions } from '../../lab/plan/plan.js';
import { isLan } from '../../lab/plan/topology.js';
import { findLabFile } from '../../lab/shipped.js';
import { plural, printWarnings, type JsonOption } from '../output.js';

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
