// `srv6d lab export`: writes a lab as a containerlab topology.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeFileError, InputError } from '../../base/errors.js';
import { quote } from '../../iproute2/export/script.js';
import { exportContainerlab, type ContainerlabExport } from '../../lab/containerlab/export.js';
import { writePrivateFile } from '../../lab/run/private-file.js';
import { plural, print, printJson } from '../output.js';
import { loadLab, type StartOptions } from './options.js';

interface Options extends StartOptions {
  readonly out?: string;
  readonly image: string;
  readonly force?: boolean;
}

function writeAll(folder: string, { files, withSecrets }: ContainerlabExport, force = false): void {
  const differs = ([name, text]: [string, string]) =>
    existsSync(join(folder, name)) && readFileSync(join(folder, name), 'utf8') !== text;
  try {
    const lost = force ? undefined : [...files].find(differs);
    if (lost)
      throw new InputError(
        `${join(folder, lost[0])} exists and differs; choose another --out, or use --force`,
      );
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of files)
      (withSecrets.has(name) ? writePrivateFile : writeFileSync)(join(folder, name), text);
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(describeFileError(folder, error));
  }
}

export default function labExport(file: string, options: Options): void {
  if (!/^\w[\w./:@-]*$/.test(options.image))
    throw new InputError(`--image: ${JSON.stringify(options.image)} is not the name of an image`);
  const lab = loadLab(file, options);
  const exported = exportContainerlab(lab, options.image);
  const { files, warnings } = exported;
  const folder = options.out ?? `${lab.name}-containerlab`;
  writeAll(folder, exported, options.force);
  const topology = join(folder, exported.topology);
  for (const warning of warnings) console.error(`srv6d: warning: ${warning}`);
  if (options.json)
    printJson({ topology, files: [...files.keys()].map((name) => join(folder, name)), warnings });
  else
    print(
      `Wrote ${plural(files.size, 'file')}. Deploy them with "containerlab deploy -t ${quote(topology)}".`,
    );
}
