// The "newc" cpio format, which is what the kernel unpacks as its initramfs.
import { dirname } from 'node:path';

const FOLDER = 0o040755;
const PROGRAM = 0o100755;

function padded(bytes: Buffer): Buffer[] {
  return [bytes, Buffer.alloc(-bytes.length & 3)];
}

function entry(name: string, mode: number, data: Buffer = Buffer.alloc(0)): Buffer[] {
  // Inode, mode, owner, group, links, time, size, two device numbers of two words each, name size, checksum.
  const fields = [0, mode, 0, 0, 1, 0, data.length, 0, 0, 0, 0, Buffer.byteLength(name) + 1, 0];
  const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`;
  return [...padded(Buffer.from(header)), ...padded(data)];
}

/** Takes files by absolute path. All are executable, and their folders are made. */
export function buildArchive(files: ReadonlyMap<string, Buffer>): Buffer {
  const folders = new Set<string>();
  for (const path of files.keys()) for (let up = dirname(path); up !== '/'; up = dirname(up)) folders.add(up);
  return Buffer.concat([
    ...[...folders].sort().flatMap((path) => entry(path.slice(1), FOLDER)),
    ...[...files].flatMap(([path, data]) => entry(path.slice(1), PROGRAM, data)),
    ...entry('TRAILER!!!', 0),
  ]);
}
