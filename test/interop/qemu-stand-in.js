// Stands in for QEMU. STAND_IN_KVM and STAND_IN_TCG name what it does under each accelerator.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const args = process.argv.slice(2);
const accelerators = args.filter((_, i) => args[i - 1] === '-accel');
appendFileSync(process.env.STAND_IN_LOG, `${accelerators.join('+')}\n`);

/** As the guest's agent would, if every command succeeded. */
function answer() {
  createInterface({ input: process.stdin }).on('line', (line) => {
    const [job, verb] = line.split(' ');
    if (verb === 'run') console.log(`${job} exit 0`);
  });
}

function exit(message) {
  console.error(message);
  process.exit(1);
}

function pause(message = '') {
  process.stderr.write(message);
  setTimeout(() => {}, 100_000);
}

const BEHAVIORS = {
  works: answer,
  // Twice as long as a guest under KVM may take.
  slow: () => setTimeout(answer, 10_000),
  exits: () => exit('qemu-system-x86_64: failed to initialize kvm: Device or resource busy'),
  crashes: () => setTimeout(() => process.kill(process.pid, 'SIGKILL'), 500),
  'internal-error': () => pause('KVM internal error. Suberror: 1\nemulation failure\nCode=fa 0f 77 c4\n'),
  'entry-failed': () => pause('KVM: entry failed, hardware error 0x80000021\nCode=00 66 89 d8\n'),
  silent: () => pause("qemu-system-x86_64: warning: host doesn't support requested feature\n"),
  spins: () => {
    for (const end = Date.now() + 100_000; Date.now() < end;);
  },
  real: () => {
    const command = ['--pdeathsig', 'KILL', process.env.STAND_IN_QEMU, ...args];
    spawn('setpriv', command, { stdio: 'inherit' }).on('exit', () => process.exit(1));
  },
};

BEHAVIORS[process.env[`STAND_IN_${accelerators[0].toUpperCase()}`]]();
