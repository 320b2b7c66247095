// What /proc/net says of this namespace's devices. See proc(5).
import { readFileSync } from 'node:fs';

const enum Column {
  SocketProtocol = 3,
  SocketDevice = 4,
  TransmitDrops = 12,
}

function rowsOf(file: string): string[][] {
  const lines = readFileSync(`/proc/self/net/${file}`, 'latin1').trim().split('\n').slice(1);
  return lines.map((line) => line.trim().split(/[\s:]+/));
}

/** For each packet socket that receives, the index of its device, or 0 if it hears all. */
export function packetSocketDevices(): number[] {
  return rowsOf('packet')
    .filter((row) => row[Column.SocketProtocol] !== '0000')
    .map((row) => Number(row[Column.SocketDevice]));
}

/** How many frames the kernel has dropped that it was to send on a device, if there is such a device. */
export function transmitDrops(device: string): number | undefined {
  const row = rowsOf('dev').find(([name]) => name === device);
  return row && Number(row[Column.TransmitDrops]);
}
