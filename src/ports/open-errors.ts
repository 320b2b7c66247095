import { codeOf, messageOf, RunError } from '../wire/errors.js';
import type { Driver } from './port.js';

const CAPABILITY: Record<Driver, string> = {
  packet: 'CAP_NET_RAW',
  tap: 'CAP_NET_ADMIN',
  pcap: 'CAP_NET_RAW',
};

function remedy(driver: Driver, device: string, error: unknown): string {
  const code = codeOf(error);
  const step = error instanceof Error && 'syscall' in error ? String(error.syscall) : 'open';
  if (step === '/dev/net/tun' && (code === 'ENOENT' || code === 'ENODEV')) {
    return '/dev/net/tun is missing; run "modprobe tun", give a container --device /dev/net/tun, or use the packet driver';
  }
  if (step === '/dev/net/tun' && (code === 'EACCES' || code === 'EPERM')) {
    return 'no permission to open /dev/net/tun; run as root, or use the packet driver';
  }
  if (code === 'EPERM' || code === 'EACCES') {
    return `the ${driver} driver needs ${CAPABILITY[driver]}; run as root (sudo), or grant that capability`;
  }
  if (code === 'ENODEV') {
    return 'there is no such device; create it (see "ip link"), name another with "device:", or use "driver: tap"';
  }
  if (code === 'EBUSY') return 'another process has this TAP open; stop it, or choose another name';
  if (code === 'EINVAL' && step === 'TUNSETIFF') {
    return `${device} exists and is not a single-queue TAP; use "driver: packet", or choose another name`;
  }
  return `${step} failed: ${messageOf(error)}`;
}

export function openError(driver: Driver, device: string, error: unknown): RunError {
  return new RunError(`cannot open ${device}: ${remedy(driver, device, error)}`);
}
