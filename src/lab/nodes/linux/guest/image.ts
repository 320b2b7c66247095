// The guest's kernel and initramfs, which are made once and kept in the user's cache.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { codeOf, describeFileError, RunError } from '../../../../base/errors.js';
import { withProgress } from '../../../../base/progress.js';
import { TOKEN_VARIABLE } from '../../../run/processes.js';
import { findProgram, runProgram, type ProgramOptions } from '../../../run/programs.js';
import { entriesOf } from '../../../run/state.js';
import { AGENT_FILES } from './agent.js';
import { buildArchive } from './cpio.js';
import { fetchKernel, MODULES, PACKAGE_VARIABLE } from './kernel.js';

/** This machine's own, by their place in the guest. BusyBox's shell and setsid would run its own `ip`, which has no SRv6. */
export const PROGRAMS = {
  '/bin/busybox': 'busybox',
  '/bin/sh': 'dash',
  '/bin/setsid': 'setsid',
  '/sbin/ip': 'ip',
};

const DAY = 86_400_000;

export interface Image {
  readonly folder: string;
  readonly kernel: string;
  readonly initramfs: string;
}

export function cacheFolder(): string {
  const { XDG_CACHE_HOME = '' } = process.env;
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'srv6d');
}

function imageIn(folder: string): Image {
  return { folder, kernel: join(folder, 'vmlinuz'), initramfs: join(folder, 'initramfs') };
}

/** It is named after its recipe, so that a release with another recipe makes its own. */
export function cachedImage(): Image {
  const recipe = JSON.stringify([AGENT_FILES, MODULES, PROGRAMS, process.env[PACKAGE_VARIABLE] || '']);
  return imageIn(
    join(cacheFolder(), `guest-${createHash('sha256').update(recipe).digest('hex').slice(0, 12)}`),
  );
}

export function isImageComplete({ kernel, initramfs }: Image): boolean {
  return existsSync(kernel) && existsSync(initramfs);
}

const draftOf = (token: string) => join(cacheFolder(), `draft-${token}`);

/** Removes what a lab that was killed while it made the image has left. */
export function discardDraft(token: string): void {
  if (existsSync(draftOf(token))) rmSync(draftOf(token), { recursive: true, force: true });
}

/** No `lab down` comes for a draft whose lab was lost with a reboot, or never had a record. */
function discardOldDrafts(): void {
  for (const [, token] of entriesOf(cacheFolder()).map((name) => /^draft-(.*)/.exec(name) ?? [])) {
    const changed = token && statSync(draftOf(token), { throwIfNoEntry: false })?.mtimeMs;
    if (changed && Date.now() - changed > DAY) discardDraft(token);
  }
}

/** A wrapper script on the PATH would not find its program in the guest, and the broken image would stay in the cache. */
function isBinary(file: string): boolean {
  return readFileSync(file).toString('latin1', 0, 4) === '\x7fELF';
}

async function programFiles(options: ProgramOptions): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>();
  for (const [place, name] of Object.entries(PROGRAMS)) {
    const program = findProgram(name, isBinary);
    files.set(place, readFileSync(program));
    // For a static program, ldd fails and lists nothing.
    const { stdout } = await runProgram('ldd', [program], options);
    for (const [library] of stdout.matchAll(/\/\S+(?= \(0x)/g)) files.set(library, readFileSync(library));
  }
  return files;
}

async function build(draft: string, options: ProgramOptions): Promise<Image> {
  const files = await programFiles(options);
  const kernel = await fetchKernel(draft, options);
  [...kernel.modules].forEach(([name, module], i) => files.set(`/modules/${100 + i}-${name}.ko`, module));
  for (const [path, text] of Object.entries(AGENT_FILES)) files.set(path, Buffer.from(text));
  const image = imageIn(join(draft, 'image'));
  mkdirSync(image.folder);
  writeFileSync(image.kernel, readFileSync(kernel.file), { flush: true });
  writeFileSync(image.initramfs, buildArchive(files), { flush: true });
  return image;
}

/** Each lab makes it in a folder of its own, and moves it into place whole. Of two at once, the first wins. */
export async function prepareImage(token: string, signal: AbortSignal): Promise<Image> {
  const image = cachedImage();
  if (isImageComplete(image)) return image;
  try {
    mkdirSync(draftOf(token), { recursive: true });
  } catch (error) {
    throw new RunError(
      `${describeFileError(cacheFolder(), error)}; set XDG_CACHE_HOME to a folder for the guest`,
    );
  }
  try {
    discardOldDrafts();
    const made = await withProgress(
      'fetching and unpacking the Linux guest (first use only)',
      undefined,
      () => build(draftOf(token), { signal, env: { [TOKEN_VARIABLE]: token } }),
    );
    renameSync(made.folder, image.folder);
  } catch (error) {
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST') throw error;
    if (!isImageComplete(image))
      throw new RunError(`the cached guest in ${image.folder} is damaged; delete that folder`);
  } finally {
    discardDraft(token);
  }
  return image;
}
