// Whether the guest runs under KVM or under QEMU's software emulation, TCG. In nested virtual machines /dev/kvm
// often opens and yet cannot run a kernel. Only a boot shows that, so its outcome is kept.
import { accessSync, constants, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, release, version } from 'node:os';
import { join } from 'node:path';
import { describeFileError, InputError } from '../../../../base/errors.js';
import { findProgram } from '../../../run/programs.js';
import { cacheFolder } from './image.js';

export const QEMU = 'qemu-system-x86_64';
export const ACCELERATOR_VARIABLE = 'SRV6D_ACCEL';

export type Accelerator = 'kvm' | 'tcg';

const failureFile = () => join(cacheFolder(), 'kvm-failed');

/** A failure says nothing about another kernel, processor or QEMU, and a home folder may serve several machines. */
function machineLine(): string {
  const qemu = findProgram(QEMU);
  return JSON.stringify([release(), version(), cpus().at(0)?.model, qemu, statSync(qemu).mtimeMs]);
}

function hasKvmFailed(): boolean {
  try {
    return readFileSync(failureFile(), 'utf8').split('\n').includes(machineLine());
  } catch {
    return false;
  }
}

function canOpenKvm(): boolean {
  try {
    accessSync('/dev/kvm', constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** The one that the user insists on. */
export function chosenAccelerator(): Accelerator | undefined {
  const choice = process.env[ACCELERATOR_VARIABLE] || 'auto';
  if (choice === 'kvm' || choice === 'tcg') return choice;
  if (choice === 'auto') return undefined;
  throw new InputError(`${ACCELERATOR_VARIABLE} is "${choice}", but must be auto, kvm or tcg`);
}

export function isKvmWorthTrying(): boolean {
  return canOpenKvm() && !hasKvmFailed();
}

/** Returns what to tell the user. */
export function rememberKvmFailure(cause: string): string {
  const file = failureFile();
  try {
    writeFileSync(file, `The Linux guest did not start under KVM: ${cause}\n${machineLine()}\n`);
    return `later labs use TCG at once; to try KVM again, delete ${file} or set ${ACCELERATOR_VARIABLE}=kvm`;
  } catch (error) {
    return `the next lab will try KVM again (${describeFileError(file, error)}); set ${ACCELERATOR_VARIABLE}=tcg to skip it`;
  }
}

/** Returns what to tell the user, if anything. */
export function forgetKvmFailure(): string | undefined {
  try {
    if (hasKvmFailed()) rmSync(failureFile(), { force: true });
    return undefined;
  } catch (error) {
    return `KVM works, but later labs will still use TCG: ${describeFileError(failureFile(), error)}`;
  }
}
