// Keys, and what the HMAC-SHA of IS-IS (RFC 5310 §3.3) and of OSPFv3 (RFC 7166 §4.5) have in common.
import { createHash } from 'node:crypto';

export const SHA_TYPES = ['hmac-sha-1', 'hmac-sha-256', 'hmac-sha-384', 'hmac-sha-512'] as const;
export const AUTH_TYPES = ['clear', 'hmac-md5', ...SHA_TYPES] as const;

export interface AuthKey {
  readonly type: (typeof AUTH_TYPES)[number];
  readonly id: number;
  readonly secret: Uint8Array;
}

/** The name that node:crypto has for it. */
export function hashOf({ type }: AuthKey): string {
  return type.replace(/^hmac|-/g, '');
}

export function digestLength(key: AuthKey): number {
  return createHash(hashOf(key)).digest().length;
}

/** Apad: what stands in the digest's place while that is computed. */
export function paddingFor(key: AuthKey): Buffer {
  return Buffer.alloc(digestLength(key), '878fe1f3', 'hex');
}

/** Ko: unlike in plain HMAC, a secret is hashed as soon as it is longer than the digest. */
export function preparedKey(key: AuthKey, secret: Uint8Array): Uint8Array {
  return secret.length > digestLength(key) ? createHash(hashOf(key)).update(secret).digest() : secret;
}
