// The authentication trailer (RFC 7166).
import { createHmac, timingSafeEqual } from 'node:crypto';
import { addressBytes, type Address } from '../../../wire/address.js';
import { join, uint } from '../../../wire/message-reader.js';
import { digestLength, hashOf, paddingFor, preparedKey, type AuthKey } from '../../auth.js';
import type { Ospf3InterfaceSettings } from '../settings.js';
import { Option, type Packet } from './packet.js';
import type { Datagram } from './transport.js';

const HMAC = 1;

const enum Trailer {
  Length = 2,
  KeyId = 6,
  Sequence = 8,
  Digest = 16,
}

type Keys = Pick<Ospf3InterfaceSettings, 'keys' | 'frrLegacyAuth'>;

export function trailerLength(key: AuthKey | undefined): number {
  return key ? Trailer.Digest + digestLength(key) : 0;
}

/** §4.5. `text` is all that comes before the digest. */
function digestOf(text: Buffer, source: Address, key: AuthKey, swapped: boolean): Buffer {
  const padding = paddingFor(key);
  addressBytes(source).copy(padding);
  const secret = swapped ? join(key.secret, 1, 0) : join(key.secret, 0, 1);
  return createHmac(hashOf(key), preparedKey(key, secret)).update(text).update(padding).digest();
}

export function withTrailer(
  packet: Buffer,
  source: Address,
  sequence: bigint,
  { keys: [key], frrLegacyAuth }: Keys,
): Buffer {
  const text = join(packet, uint(2, HMAC), uint(2, trailerLength(key)), uint(4, key.id), Buffer.alloc(8));
  text.writeBigUInt64BE(sequence, packet.length + Trailer.Sequence);
  return join(text, digestOf(text, source, key, frrLegacyAuth));
}

export function readTrailer({ trailer }: Packet): { keyId: number; sequence: bigint } | undefined {
  if (trailer.length <= Trailer.Digest || trailer.readUInt16BE(0) !== HMAC) return undefined;
  return { keyId: trailer.readUInt16BE(Trailer.KeyId), sequence: trailer.readBigUInt64BE(Trailer.Sequence) };
}

/** Says what is wrong with a packet's authentication (§4.6). */
export function authFault(
  packet: Packet,
  { source, payload }: Datagram,
  { keys, frrLegacyAuth }: Keys,
): string | undefined {
  const { message, trailer } = packet;
  const announced = 'options' in message ? (message.options & Option.Trailer) !== 0 : undefined;
  if (keys.length === 0) return announced ? 'the neighbor has a key, and this router has none' : undefined;
  const keyId = readTrailer(packet)?.keyId;
  if (announced === false || keyId === undefined) return 'the neighbor sends no authentication';
  const key = keys.find(({ id }) => id === keyId);
  if (!key) return `the neighbor signs with key id ${keyId}, which this router lacks`;
  if (trailer.length !== trailerLength(key) || trailer.readUInt16BE(Trailer.Length) !== trailer.length)
    return 'the neighbor uses another type of authentication';
  const digest = trailer.subarray(Trailer.Digest);
  const fits = (swapped: boolean) =>
    timingSafeEqual(digest, digestOf(payload.subarray(0, -digest.length), source, key, swapped));
  if (fits(frrLegacyAuth)) return undefined;
  if (!fits(!frrLegacyAuth)) return 'the neighbor uses a different key';
  return `the neighbor signs as ${frrLegacyAuth ? 'RFC 7166 says' : 'FRR does before 9.1'}; set "frr-legacy-auth: ${!frrLegacyAuth}"`;
}
