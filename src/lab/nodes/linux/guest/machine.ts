// The QEMU guest that holds a lab's Linux nodes. It has a card for each of their links, and no other network.
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { RunError } from '../../../../base/errors.js';
import { withProgress } from '../../../../base/progress.js';
import type { PlannedNode } from '../../../plan/plan.js';
import type { LinkEnd } from '../../../plan/topology.js';
import type { Launch } from '../../../run/daemons.js';
import { canOpenTap } from '../../../run/privileges.js';
import { findProgram, type ProgramResult } from '../../../run/programs.js';
import type { Wiring } from '../../../run/wiring.js';
import {
  ACCELERATOR_VARIABLE,
  chosenAccelerator,
  forgetKvmFailure,
  isKvmWorthTrying,
  QEMU,
  rememberKvmFailure,
  type Accelerator,
} from './accelerator.js';
import { Boot, failureLineIn } from './boot.js';
import { cachedImage, isImageComplete, prepareImage, PROGRAMS, type Image } from './image.js';
import { guestFiles, GuestJob, inNode } from './job.js';

/** Cards fill the eight functions of each PCI slot from here to 31. */
const FIRST_SLOT = 4;
const MAX_CARDS = 8 * (32 - FIRST_SLOT);
/** An emulated machine boots in seconds, but on a busy host in many more. */
const TIMEOUT = 180_000;
/** A KVM that needs longer than this is no faster than emulation. */
const KVM_TIMEOUT = 5000;
const KERNEL_OPTIONS = 'console=ttyS0 quiet panic=-1 mitigations=off no_timer_check cryptomgr.notests';

/** Throws if this machine lacks something for a guest with these links. */
export function requireGuest(ends: readonly LinkEnd[]): void {
  chosenAccelerator();
  try {
    if (process.arch !== 'x64')
      throw new RunError(`the guest is for x86-64 machines, and this is ${process.arch}`);
    if (ends.length > MAX_CARDS)
      throw new RunError(`it has room for ${MAX_CARDS} interfaces, not ${ends.length}`);
    if (!canOpenTap())
      throw new RunError('/dev/net/tun is missing or not open to this user; run "modprobe tun" as root');
    for (const name of [QEMU, ...(isImageComplete(cachedImage()) ? [] : Object.values(PROGRAMS))])
      findProgram(name);
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    throw new RunError(`on this machine "kind: linux" needs a QEMU guest, or --sim: ${error.message}`);
  }
}

/** A card that reports its link status can lose the report, and stay down, when a VRF takes it down and up. */
function qemuArguments(image: Image, wiring: Wiring, accelerator: Accelerator): string[] {
  const cards = wiring.guestEnds.flatMap((end, i) => [
    // Without the virtio header there are no offloads: frames come and go as on a wire.
    ['-netdev', `tap,id=n${i},ifname=${wiring.tap(end)},script=no,downscript=no,vnet_hdr=off`],
    [
      '-device',
      `virtio-net-pci,netdev=n${i},romfile=,status=off,multifunction=on,addr=${(FIRST_SLOT + (i >> 3)).toString(16)}.${i & 7}`,
    ],
  ]);
  return [
    ['-nodefaults', '-no-user-config', '-no-reboot', '-display', 'none'],
    ['-accel', accelerator],
    ['-m', String(256 + 4 * wiring.guestEnds.length)],
    ['-kernel', image.kernel, '-initrd', image.initramfs, '-append', KERNEL_OPTIONS],
    ['-chardev', 'file,id=console,path=/dev/stderr,append=on', '-serial', 'chardev:console'],
    ['-chardev', 'stdio,id=agent,signal=off', '-device', 'virtio-serial-pci,max_ports=2,addr=3'],
    ['-device', 'virtserialport,chardev=agent,nr=1'],
    ...cards,
  ].flat();
}

const ifDamaged = () => `if it is damaged, delete ${cachedImage().folder}`;

/** Returns while the guest is still booting. The function that it gives waits until the guest takes jobs. */
export async function startGuest(launch: Launch): Promise<() => Promise<void>> {
  const { state, wiring, signal, warn } = launch;
  const image = await prepareImage(state.token, signal);
  const start = (accelerator: Accelerator) => Boot.start(launch, qemuArguments(image, wiring, accelerator));
  const failureOf = (boot: Boot, patience: number) =>
    withProgress('booting the Linux guest', undefined, () => boot.failure(patience));
  const requireAnswer = async (boot: Boot, advice = ifDamaged()) => {
    const failure = await failureOf(boot, TIMEOUT);
    if (failure) throw new RunError(`the Linux guest ${failure}; ${advice}`);
  };

  const accelerator = chosenAccelerator() ?? (isKvmWorthTrying() ? 'kvm' : 'tcg');
  const first = await start(accelerator);
  if (accelerator === 'tcg') return () => requireAnswer(first);
  if (chosenAccelerator())
    return async () => {
      await requireAnswer(first, `${ACCELERATOR_VARIABLE}=kvm allows no software emulation, so unset it`);
      const trouble = forgetKvmFailure();
      if (trouble) warn(trouble);
    };
  return async () => {
    const failure = await failureOf(first, KVM_TIMEOUT);
    if (!failure) return;
    warn(`under KVM the Linux guest ${failure}; starting it again under software emulation (TCG)`);
    await first.end();
    await requireAnswer(await start('tcg'));
    // Only now is it known that KVM was at fault, and not the image.
    warn(rememberKvmFailure(`it ${failure}`));
  };
}

/** Makes the node's namespace in the guest, gives it its cards, and runs a script there. */
export async function setUpInGuest(
  { state, wiring, signal }: Launch,
  node: PlannedNode,
  script: string,
): Promise<Pick<ProgramResult, 'status' | 'stderr'>> {
  // The kernel numbers the cards in the order of their slots.
  const moves = node.ends.map(
    (end) => `link set dev eth${wiring.guestEnds.indexOf(end)} netns ${node.name} name ${wiring.device(end)}`,
  );
  const command = [
    `set -e; ip -batch - <<.`,
    `netns add ${node.name}`,
    ...moves,
    '.',
    inNode(node.name, ['sh']),
  ];
  let stderr = '';
  const output = { write: (data: Buffer) => (stderr += data.toString()) };
  const streams = { stdin: Readable.from([Buffer.from(script)]), stdout: output, stderr: output };
  const late = AbortSignal.timeout(TIMEOUT);
  try {
    const job = new GuestJob(state.name, command.join('\n'), streams, AbortSignal.any([signal, late]));
    return { status: await job.finished, stderr };
  } catch {
    signal.throwIfAborted();
    const words = failureLineIn(readFileSync(guestFiles(state.name).log, 'utf8'));
    throw new RunError(
      `the Linux guest ${late.aborted ? 'did not answer' : 'ended'} while ${node.name} was set up` +
        `${words ? `: ${words}` : ''}; try ${ACCELERATOR_VARIABLE}=tcg, or ${ifDamaged()}`,
    );
  }
}
