// Authentication: a clear password (ISO 10589), HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310).
import { createHmac, timingSafeEqual } from 'node:crypto';
import { setFletcher } from '../../../wire/fletcher.js';
import { join, uint } from '../../../wire/message-reader.js';
import { digestLength, hashOf, paddingFor, preparedKey, type AuthKey } from '../../auth.js';
import { buildPdu, headerLength, LspField, type Header, type Pdu } from './pdu.js';
import { tlv, Type } from './tlv.js';

const CLEAR = 1;
const GENERIC = 3;
const HMAC_MD5 = 54;

/** RFC 6233 §3: all that a purge may hold. */
const IN_PURGES: readonly number[] = [
  Type.Authentication,
  Type.Instance,
  Type.PurgeOriginator,
  Type.Hostname,
];

/** The TLV's value as it is while the digest is computed. */
function blankValue(key: AuthKey): Buffer {
  if (key.type === 'clear') return join(CLEAR, key.secret);
  if (key.type === 'hmac-md5') return join(HMAC_MD5, Buffer.alloc(digestLength(key)));
  return join(GENERIC, uint(2, key.id), paddingFor(key));
}

export function authLength(key: AuthKey | undefined): number {
  return key ? 2 + blankValue(key).length : 0;
}

/** The value that the TLV at `at` should have. An LSP's lifetime and checksum are not covered. */
function signedValue(pdu: Buffer, at: number, isLsp: boolean, key: AuthKey): Buffer {
  const value = blankValue(key);
  if (key.type === 'clear') return value;
  const text = Buffer.from(pdu);
  value.copy(text, at);
  if (isLsp) for (const field of [LspField.Lifetime, LspField.Checksum]) text.writeUInt16BE(0, field);
  const digest = createHmac(hashOf(key), key.type === 'hmac-md5' ? key.secret : preparedKey(key, key.secret))
    .update(text)
    .digest();
  return join(value.subarray(0, -digest.length), digest);
}

/** Builds a PDU with the authentication TLV first, and for an LSP with its checksum. */
export function sealPdu(header: Header, tlvs: readonly Buffer[], key: AuthKey | undefined): Buffer {
  const pdu = buildPdu(header, key ? [tlv(Type.Authentication, blankValue(key)), ...tlvs] : tlvs);
  const at = headerLength(header) + 2;
  if (key) signedValue(pdu, at, header.kind === 'lsp', key).copy(pdu, at);
  if (header.kind === 'lsp') setFletcher(pdu.subarray(LspField.Id), LspField.Checksum - LspField.Id);
  return pdu;
}

/** Says what is wrong with a PDU's authentication. Any of the keys will do, so that one can be changed in service. */
export function authFault(pdu: Pdu, keys: readonly AuthKey[]): string | undefined {
  const found = pdu.tlvs.find(({ type }) => type === Type.Authentication)?.value;
  if (keys.length === 0)
    return found && pdu.kind === 'hello' ? 'the neighbor has a key, and this router has none' : undefined;
  if (!found) return 'the neighbor sends no authentication';
  const alike = keys.filter(
    (key) =>
      blankValue(key)[0] === found[0] && (key.type === 'clear' || blankValue(key).length === found.length),
  );
  if (alike.length === 0) return 'the neighbor uses another type of authentication';
  const at = found.byteOffset - pdu.bytes.byteOffset;
  const right = alike.some((key) => {
    const value = signedValue(pdu.bytes, at, pdu.kind === 'lsp', key);
    return value.length === found.length && timingSafeEqual(value, found);
  });
  if (!right) return 'the neighbor uses a different key or key id';
  // Anyone can set the lifetime of a signed LSP to zero, so a purge counts only if it was signed as one.
  const forged =
    pdu.kind === 'lsp' && pdu.lifetime === 0 && pdu.tlvs.some(({ type }) => !IN_PURGES.includes(type));
  return forged ? 'a purge still has its contents' : undefined;
}
