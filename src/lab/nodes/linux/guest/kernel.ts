// The guest's kernel and modules, out of a Debian package that is unpacked but never installed.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { RunError } from '../../../../base/errors.js';
import { mustRun, runProgram, type ProgramOptions } from '../../../run/programs.js';

export const PACKAGE_VARIABLE = 'SRV6D_KERNEL_DEB';
export const MODULES = ['virtio_pci', 'virtio_console', 'virtio_net', 'veth', 'vrf', 'dummy', '8021q'];

/** Debian 12 has the newer kernel under a name of its own. */
const META_PACKAGES = ['linux-image-6.12-cloud-amd64', 'linux-image-cloud-amd64'];
/** Linux 6.6 gave End.X the NEXT-CSID flavor. */
const OLDEST = 606;
const BY_HAND = `set ${PACKAGE_VARIABLE} to a file of Debian's linux-image-6.12.*-cloud-amd64 package`;

async function download(folder: string, options: ProgramOptions): Promise<string> {
  const { stdout } = await runProgram('apt-cache', ['depends', ...META_PACKAGES], options).catch((error) => {
    throw error instanceof RunError
      ? new RunError(`the guest's kernel is downloaded with apt, which is missing; ${BY_HAND}`)
      : error;
  });
  const name = [...stdout.matchAll(/Depends: (linux-image-(\d+)\.(\d+)\S*)/g)]
    .find(([, , major, minor]) => 100 * Number(major) + Number(minor) >= OLDEST)
    ?.at(1);
  if (!name)
    throw new RunError(`apt knows no ${META_PACKAGES[0]} for the guest; run "apt-get update", or ${BY_HAND}`);
  const { status, stderr } = await runProgram('apt-get', ['download', name], { ...options, cwd: folder });
  const file = readdirSync(folder).find((entry) => entry.endsWith('.deb'));
  if (status === 0 && file) return join(folder, file);
  const cause = /^E: (.*)/m.exec(stderr)?.[1] ?? stderr.trim();
  throw new RunError(`"apt-get download ${name}" failed (${cause}); run "apt-get update", or ${BY_HAND}`);
}

export interface Kernel {
  readonly file: string;
  /** In the order to load them. */
  readonly modules: ReadonlyMap<string, Buffer>;
}

/** Works in `folder`, which must be empty. */
export async function fetchKernel(folder: string, options: ProgramOptions): Promise<Kernel> {
  const archive = process.env[PACKAGE_VARIABLE] || (await download(folder, options));
  const root = join(folder, 'root');
  await mustRun('dpkg-deb', ['--extract', archive, root], options);
  const paths = readdirSync(root, { recursive: true, encoding: 'utf8' }).map((path) => join(root, path));
  const find = (pattern: RegExp) => paths.find((path) => pattern.test(basename(path).replaceAll('-', '_')));
  const [file, builtinList] = [find(/^vmlinuz/), find(/^modules\.builtin$/)];
  if (!file || !builtinList) throw new RunError(`${archive} holds no kernel with its modules; ${BY_HAND}`);
  const builtin = readFileSync(builtinList, 'latin1').replaceAll('-', '_');

  const modules = new Map<string, Buffer>();
  const add = async (name: string): Promise<void> => {
    if (modules.has(name) || builtin.includes(`/${name}.ko`)) return;
    const path = find(new RegExp(`^${name}\\.ko(\\.xz)?$`));
    if (!path) throw new RunError(`${archive} lacks the module ${name}; ${BY_HAND}`);
    if (path.endsWith('.xz')) await mustRun('busybox', ['unxz', path], options);
    const module = readFileSync(path.replace(/\.xz$/, ''));
    const needs = /\0depends=([\w,-]+)/.exec(module.toString('latin1'))?.[1].split(',') ?? [];
    for (const need of needs) await add(need.replaceAll('-', '_'));
    modules.set(name, module);
  };
  for (const name of MODULES) await add(name);
  return { file, modules };
}
