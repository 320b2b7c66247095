// The addresses and settings of the kernel's own IP stack in this namespace.
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { parseAddress, type Address, type IpVersion } from '../../wire/address.js';
import { parseMac, ZERO_MAC, type Mac } from '../../wire/ethernet.js';

export interface KernelAddress {
  readonly address: Address;
  /** With its length, as `ip address` takes it. */
  readonly text: string;
  readonly device: string;
  readonly mac: Mac;
}

export interface KernelStack {
  /** Those of the devices that are running, without 127.0.0.0/8 and ::1. */
  readonly addresses: readonly KernelAddress[];
  /** The value of net.ipvVERSION.conf.DEVICE.KEY, or 0 if there is no such setting. */
  setting(version: IpVersion, device: string, key: string): number;
}

function setting(version: IpVersion, device: string, key: string): number {
  try {
    return Number(readFileSync(`/proc/sys/net/ipv${version}/conf/${device}/${key}`, 'latin1'));
  } catch {
    return 0;
  }
}

export function readKernelStack(): KernelStack {
  const addresses = Object.entries(networkInterfaces()).flatMap(([label, entries = []]) =>
    entries
      .filter(({ address }) => address !== '::1' && !address.startsWith('127.'))
      .map(({ address, cidr, mac }) => ({
        address: parseAddress(address),
        text: cidr ?? address,
        // An IPv4 address may have a label such as eth0:1.
        device: label.split(':')[0],
        mac: mac ? parseMac(mac) : ZERO_MAC,
      })),
  );
  return { addresses, setting };
}
