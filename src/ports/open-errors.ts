// Explains why a device, XDP or the kernel guard could not be opened, with the remedy.
import { codeOf, messageOf, RunError } from '../base/errors.js';
import type { Driver } from './port.js';

const stepOf = (error: unknown): string =>
  error instanceof Error && 'syscall' in error ? String(error.syscall) : 'open';

function remedy(driver: Driver, device: string, error: unknown): string {
  const code = codeOf(error);
  const step = stepOf(error);
  if (step === '/dev/net/tun' && (code === 'ENOENT' || code === 'ENODEV')) {
    return '/dev/net/tun is missing; run "modprobe tun", give a container --device /dev/net/tun, or use the packet driver';
  }
  if (step === '/dev/net/tun' && (code === 'EACCES' || code === 'EPERM')) {
    return 'no permission to open /dev/net/tun; run as root, or use the packet driver';
  }
  if (code === 'EPERM' || code === 'EACCES') {
    return `the ${driver} driver needs ${driver === 'tap' ? 'CAP_NET_ADMIN' : 'CAP_NET_RAW'}; run as root (sudo), or grant that capability`;
  }
  if (code === 'ENODEV') {
    return 'there is no such device; create it (see "ip link"), name another with "device:", or use "driver: tap"';
  }
  if (code === 'EBUSY') return 'another process has this TAP open; stop it, or choose another name';
  if (code === 'EINVAL' && step === 'TUNSETIFF') {
    return `${device} exists and is not a TAP, or its multi_queue flag does not match "workers"; use "driver: packet", or choose another name`;
  }
  if (code === 'EINVAL' && step === 'PACKET_FANOUT') {
    return `on this kernel, workers can share only a device that is up; run "ip link set ${device} up"`;
  }
  return `${step} failed: ${messageOf(error)}`;
}

export function openError(driver: Driver, device: string, error: unknown): RunError {
  return new RunError(`cannot open ${device}: ${remedy(driver, device, error)}`);
}

const BPF_PRIVILEGE = 'it needs CAP_BPF and CAP_NET_ADMIN, outside any user namespace';

export function whyNoGuard(error: unknown): string {
  const [code, step] = [codeOf(error), stepOf(error)];
  if (code === 'EPERM' || code === 'EACCES') return BPF_PRIVILEGE;
  if (code === 'ENOSYS' || (code === 'EINVAL' && step === 'BPF_LINK_CREATE'))
    return 'it needs Linux 6.6 or later, with BPF';
  return `${step} failed: ${messageOf(error)}`;
}

export function whyNoXdp(error: unknown): string {
  const [code, step] = [codeOf(error), stepOf(error)];
  if (code === 'EAFNOSUPPORT') return 'the kernel has no AF_XDP';
  if (code === 'EPERM' || code === 'EACCES') return BPF_PRIVILEGE;
  if (step === 'XDP_UMEM_REG' && code === 'ENOBUFS')
    return 'the limit on locked memory is too low; see "ulimit -l"';
  if (code === 'EBUSY' || code === 'EEXIST') return 'another program uses XDP on this device';
  return `${step} failed: ${messageOf(error)}`;
}
