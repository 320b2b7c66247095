// The labs in netns/, which ship with srv6d.
import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SHIPPED = fileURLToPath(new URL('../../netns/', import.meta.url));

export function shippedLabs(): string[] {
  return readdirSync(SHIPPED).flatMap((file) => (file.endsWith('.yaml') ? [file.slice(0, -5)] : []));
}

/** A path, or the name of a lab that ships with srv6d. */
export function findLabFile(name: string): string {
  return !existsSync(name) && shippedLabs().includes(name) ? `${SHIPPED}${name}.yaml` : name;
}
