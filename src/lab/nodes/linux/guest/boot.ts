// One attempt to boot the guest: starting QEMU, and telling a guest that is slow from one that is dead.
import { readFileSync, rmSync, statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RunError } from '../../../../base/errors.js';
import { isListening } from '../../../../router/control/client.js';
import { startDaemon, type Launch } from '../../../run/daemons.js';
import { killedWithParent } from '../../../run/privileges.js';
import { argumentsOf, endProcesses, processesOf, runQueueWaitTime } from '../../../run/processes.js';
import { QEMU } from './accelerator.js';
import { guestFiles, GuestJob } from './job.js';

const RELAY = fileURLToPath(new URL('relay.js', import.meta.url));
/** In milliseconds. */
const INTERVAL = 100;
/** After these, QEMU pauses the guest and stays. */
const KVM_ERROR = /KVM internal error.*|KVM: (entry failed|unknown exit).*|kvm run failed.*/;

/** The line of QEMU's output, or of the guest's console, that best says why the guest is gone. */
export function failureLineIn(log: string): string | undefined {
  const lines = log.split('\n').filter((line) => line.trim() && !line.includes(': warning: '));
  return KVM_ERROR.exec(log)?.[0] ?? /(.*\S)\s+.*Kernel panic/.exec(log)?.[1] ?? lines.at(-1)?.trim();
}

export class Boot {
  private readonly files: ReturnType<typeof guestFiles>;
  /** The log keeps what an earlier attempt wrote. */
  private readonly logStart: number;
  private readonly began = performance.now();

  private constructor(
    private readonly launch: Launch,
    private readonly qemuArguments: readonly string[],
  ) {
    this.files = guestFiles(launch.state.name);
    this.logStart = statSync(this.files.log, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Returns while the guest is still booting. */
  static async start(launch: Launch, qemuArguments: readonly string[]): Promise<Boot> {
    const boot = new Boot(launch, qemuArguments);
    const { log, socket } = boot.files;
    try {
      await startDaemon(launch, {
        title: 'the Linux guest',
        namespace: launch.wiring.guestNamespace,
        command: [process.execPath, RELAY, socket, ...killedWithParent([QEMU, ...qemuArguments])],
        log,
        isReady: () => isListening(socket),
      });
    } catch (error) {
      // QEMU may end this early or a moment later, and `failure` reports both alike.
      if (!(error instanceof RunError)) throw error;
    }
    return boot;
  }

  /**
   * Waits until the guest answers, or else says what it did instead. It may be silent for `patience` milliseconds,
   * which leave out the time in which a busy machine gave QEMU no processor.
   */
  async failure(patience: number): Promise<string | undefined> {
    const { state, signal } = this.launch;
    const done = new AbortController();
    const ignored = { write: () => {} };
    const streams = { stdin: Readable.from([]), stdout: ignored, stderr: ignored };
    const outcome = new GuestJob(state.name, 'true', streams, done.signal).finished.then(
      () => 'answered' as const,
      () => 'ended' as const,
    );
    const pids = processesOf(state.token).filter((pid) => this.isOwn(pid));
    // A guest that booted while the other nodes started has not been asked before now.
    const asked = performance.now();
    try {
      for (;;) {
        const now = performance.now();
        const ownTime = now - this.began - Math.max(0, ...pids.map(runQueueWaitTime));
        const news = await Promise.race([outcome, sleep(INTERVAL, undefined, { signal })]);
        if (news === 'answered') return undefined;
        const log = readFileSync(this.files.log).toString('utf8', this.logStart);
        const words = failureLineIn(log);
        const cause = words ? `: ${words}` : '';
        if (news === 'ended') return `exited during startup${cause}`;
        if (KVM_ERROR.test(log)) return `stopped${cause}`;
        if (ownTime > patience && now - asked > patience / 2)
          return `did not answer within ${patience / 1000} seconds${cause}`;
      }
    } finally {
      done.abort();
    }
  }

  /** Frees the TAP devices and the socket for another attempt. */
  async end(): Promise<void> {
    await endProcesses(this.launch.state.token, (pid) => this.isOwn(pid));
    rmSync(this.files.socket, { force: true });
  }

  /** QEMU, or the relay that runs it. */
  private isOwn(pid: number): boolean {
    const words = argumentsOf(pid);
    return this.qemuArguments.every((word) => words.includes(word));
  }
}
