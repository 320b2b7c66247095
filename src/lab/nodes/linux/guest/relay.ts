// A program: `relay SOCKET QEMU ARGS...` runs the guest, and lets many clients share its one serial port.
// Each connection is a job (see agent.ts). Its lines get the job's number on the way in, and lose it on the way out.
import { spawn } from 'node:child_process';
import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';

const [path, program, ...args] = process.argv.slice(2);
const guest = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] });
const clients = new Map<string, Socket>();
let jobs = 0;

function serve(client: Socket): void {
  const job = String(++jobs);
  const send = (line: string) => guest.stdin.write(`${job} ${line}\n`);
  createInterface({ input: client })
    .on('error', () => {})
    .once('line', () => clients.set(job, client))
    .on('line', send);
  client.on('close', () => clients.delete(job) && send('signal KILL'));
}

function stop(cause: string): never {
  console.error(cause);
  guest.kill('SIGKILL');
  process.exit(1);
}

createInterface({ input: guest.stdout }).on('line', (line) => {
  const [job, verb] = line.split(' ', 2);
  clients.get(job)?.write(`${line.slice(job.length + 1)}\n`);
  if (verb === 'exit') clients.delete(job);
});
guest.stdin.on('error', () => {});
guest.on('error', (error) => stop(error.message)).on('exit', () => process.exit(1));
process.on('SIGTERM', () => guest.kill('SIGKILL'));
createServer(serve)
  .on('error', (error) => stop(error.message))
  .listen(path);
