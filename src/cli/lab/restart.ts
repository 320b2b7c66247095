// `srv6d lab restart`: restarts one router of a running lab.
import { InputError } from '../../base/errors.js';
import { converge } from '../../lab/run/converge.js';
import { findNode } from '../../lab/run/find.js';
import { deadRouters } from '../../lab/run/lifecycle.js';
import { restartRouter } from '../../lab/run/restart.js';
import { print, printJson, printNote, type JsonOption } from '../output.js';
import { catchSignals } from '../process.js';
import { enterLab } from './enter.js';
import { warnOfAdjacencies } from './options.js';

export default async function labRestart(name: string, options: JsonOption): Promise<void> {
  const { lab, node } = findNode(name);
  await enterLab(lab);
  if (node.kind !== 'router')
    throw new InputError(`${node.name} is of the kind ${node.kind}; only an srv6d router can be restarted`);
  const signal = catchSignals();
  await restartRouter(lab, node, signal);
  // Their neighbors would wait for them in vain.
  const dead = await deadRouters(lab);
  if (dead.length > 0) printNote(`warning: not running: ${dead.join(', ')}`);
  else warnOfAdjacencies(await converge(lab, signal));
  if (options.json) return printJson({ lab: lab.name, node: node.name, dead });
  print(`${node.name} has restarted`);
}
