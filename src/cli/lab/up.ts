// `srv6d lab up`: brings a lab up and leaves it running.
import { readSource } from '../../config/yaml/source.js';
import { readLab } from '../../lab/plan/plan.js';
import { converge } from '../../lab/run/converge.js';
import { bringUp, sweepUserLabs, takeDown } from '../../lab/run/lifecycle.js';
import {
  canOpenTap,
  insideUserNamespace,
  mountPrivateRunAroundRunDir,
  rerunInUserNamespace,
  variablesOfLastingLab,
} from '../../lab/run/privileges.js';
import { labFolder, release } from '../../lab/run/state.js';
import { findLabFile } from '../../lab/shipped.js';
import { formatTable, print, printJson, printWarning } from '../output.js';
import { catchSignals } from '../process.js';
import { describeLab, loadLab, warnOfAdjacencies, type StartOptions } from './options.js';
import { prepareGuestOutside } from './prepare-guest.js';

interface Options extends StartOptions {
  readonly userns?: boolean;
}

/** Returns the exit status. */
async function upInUserNamespace(file: string, options: Options): Promise<number> {
  // The command inside prints the file's warnings.
  const lab = readLab(readSource(findLabFile(file)), options).value;
  const signal = catchSignals();
  await prepareGuestOutside(lab, signal);
  await sweepUserLabs(options.name ?? lab.name);
  return rerunInUserNamespace(signal, variablesOfLastingLab());
}

export default async function labUp(file: string, options: Options): Promise<void> {
  if (options.userns && !insideUserNamespace()) {
    process.exitCode = await upInUserNamespace(file, options);
    return;
  }
  // Many systems keep /dev/net/tun for root. veth needs no device file.
  const lab = loadLab(
    file,
    options.userns && !canOpenTap() ? { ...options, link: options.link ?? 'veth' } : options,
  );
  const signal = catchSignals();
  if (options.userns) await mountPrivateRunAroundRunDir();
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
