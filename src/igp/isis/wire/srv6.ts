// The SRv6 sub-TLVs (RFC 9352), with the U flag and U-Domain of draft-chen-lsr-igp-shorter-srv6-extensions.
import { addressBytes } from '../../../wire/address.js';
import { join, Reader, uint } from '../../../wire/message-reader.js';
import { U_DOMAINS, type AdvertisedSid, type Capabilities } from '../../model.js';
import {
  CapabilityFlag,
  codeOf,
  msdBytes,
  readMsd,
  readSid,
  SID_FLAGS,
  structureBytes,
  type SidPlace,
} from '../../sids.js';
import { formatId, idBytes, systemOf, vertexId } from './ids.js';
import { valuesOf } from './pdu.js';
import { readTlvs, tlv, type Tlv } from './tlv.js';

export const enum Sub {
  // In the Router Capability TLV.
  Algorithms = 19,
  NodeMsd = 23,
  Srv6 = 25,
  // In a locator.
  EndSid = 5,
  // In a neighbor.
  EndXSid = 43,
  LanEndXSid = 44,
  // In a SID.
  Structure = 1,
  /** In the SRv6 Capabilities. The draft assigns no number, so this one is ours. */
  UDomain = 250,
}

/** From the sub-TLVs of a router's Capability TLVs. Nothing if it does not do SRv6. */
export function readCapabilities(tlvs: readonly Tlv[]): Capabilities | undefined {
  const [srv6, algorithms, msd] = [Sub.Srv6, Sub.Algorithms, Sub.NodeMsd].map((type) =>
    valuesOf({ tlvs }, type).at(0),
  );
  if (!srv6) return undefined;
  const flags = srv6.number(2);
  const domain = valuesOf({ tlvs: readTlvs(srv6) }, Sub.UDomain).at(0);
  return {
    oam: (flags & CapabilityFlag.Oam) !== 0,
    algorithms: [...(algorithms?.bytes() ?? [])],
    msd: msd ? readMsd(msd) : {},
    uDomains: flags & CapabilityFlag.Unified ? (domain?.number(2) ?? U_DOMAINS.u32) : undefined,
  };
}

export function capabilityTlvs({ oam, algorithms, msd, uDomains }: Capabilities): Buffer[] {
  const unified = uDomains === undefined ? undefined : tlv(Sub.UDomain, uint(2, uDomains));
  return [
    tlv(Sub.Srv6, uint(2, (oam ? CapabilityFlag.Oam : 0) | (unified ? CapabilityFlag.Unified : 0)), unified),
    tlv(Sub.Algorithms, ...algorithms),
    tlv(Sub.NodeMsd, msdBytes(msd)),
  ];
}

/** From the behavior on, all three sub-TLVs are alike. */
function readTail(reader: Reader, place: SidPlace): AdvertisedSid | undefined {
  const [code, sid] = [reader.number(2), reader.address()];
  const tlvs = readTlvs(reader.part(reader.number(1)));
  return readSid(sid, code, valuesOf({ tlvs }, Sub.Structure), place);
}

function tail(sid: AdvertisedSid): Buffer {
  const structure = join(sid.structure && tlv(Sub.Structure, structureBytes(sid.structure)));
  return join(uint(2, codeOf(sid)), addressBytes(sid.sid), structure.length, structure);
}

export function readEndSid({ value }: Tlv): AdvertisedSid | undefined {
  const reader = new Reader(value, 'an End SID');
  reader.number(1);
  return readTail(reader, 'node');
}

export function endSidTlv(sid: AdvertisedSid): Buffer {
  return tlv(Sub.EndSid, 0, tail(sid));
}

export function readEndXSid({ type, value }: Tlv): AdvertisedSid | undefined {
  const reader = new Reader(value, 'an End.X SID');
  const neighbor = type === Sub.LanEndXSid ? vertexId(formatId(reader.bytes(6))) : undefined;
  const [flags, algorithm, weight] = reader.bytes(3);
  const sid = readTail(reader, 'link');
  return sid && { ...sid, neighbor, flags: flags & SID_FLAGS, algorithm, weight };
}

export function endXSidTlv(sid: AdvertisedSid): Buffer {
  const { neighbor, flags = 0, algorithm = 0, weight = 0 } = sid;
  const rest = join(flags, algorithm, weight, tail(sid));
  return neighbor === undefined
    ? tlv(Sub.EndXSid, rest)
    : tlv(Sub.LanEndXSid, idBytes(systemOf(neighbor)), rest);
}
