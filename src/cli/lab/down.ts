// `srv6d lab down`: stops a lab and deletes its namespaces.
import { InputError } from '../../base/errors.js';
import { labsCalled } from '../../lab/run/find.js';
import { takeDown } from '../../lab/run/lifecycle.js';
import { clearLeftovers, listLabs } from '../../lab/run/state.js';
import { print, printJson, type JsonOption } from '../output.js';
import { catchSignals } from '../process.js';

export default async function labDown(
  name: string | undefined,
  options: JsonOption & { all?: boolean },
): Promise<void> {
  const labs = name === undefined ? listLabs() : labsCalled(name);
  if (name === undefined && labs.length > 1 && !options.all) {
    throw new InputError(`say which lab, or use --all: ${labs.map((lab) => lab.name).join(', ')}`);
  }
  // Once begun, this should finish.
  catchSignals();
  for (const lab of labs) await takeDown(lab);
  clearLeftovers();
  if (options.json) return printJson({ down: labs.map((lab) => lab.name) });
  for (const lab of labs) print(`${lab.name} is down`);
  if (labs.length > 0) return;
  const others = listLabs().map((lab) => lab.name);
  print(others.length > 0 ? `${name} is not up; these are: ${others.join(', ')}` : 'no lab is up');
}
