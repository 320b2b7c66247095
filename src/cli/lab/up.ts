// `srv6d lab up`: brings a lab up and leaves it running.
import { converge } from '../../lab/run/converge.js';
import { bringUp, takeDown } from '../../lab/run/lifecycle.js';
import { labFolder, release } from '../../lab/run/state.js';
import { formatTable, print, printJson, printWarning } from '../output.js';
import { catchSignals } from '../process.js';
import { describeLab, loadLab, warnOfAdjacencies, type StartOptions } from './options.js';

export default async function labUp(file: string, options: StartOptions): Promise<void> {
  const lab = loadLab(file, options);
  const signal = catchSignals();
  const state = await bringUp(lab, options.name ?? lab.name, signal, true, printWarning);
  try {
    if (lab.igp !== 'static') warnOfAdjacencies(await converge(state, signal));
    release(state);
  } catch (error) {
    await takeDown(state);
    throw error;
  }
  const { name, nodes, link } = state;
  if (options.json) return printJson({ name, link, folder: labFolder(name), nodes });
  print(`${name} is up, with ${describeLab(lab)}\n`);
  print(
    formatTable(
      ['node', 'kind', 'namespace', 'loopback'],
      nodes.map((node) => [
        node.name,
        node.kind,
        node.guest ? '(in the guest)' : node.namespace,
        node.loopback.join(' '),
      ]),
    ),
  );
  print(`\nRouter files and logs are in ${labFolder(name)}. End it with "srv6d lab down ${name}".`);
}
