// The headers in a trace, as the page draws them.
import type { Headers } from '../../dataplane/trace/stages.js';
import { csidFlavorOf } from '../../sid/behaviors.js';
import type { SidCatalog } from '../../sid/catalog.js';
import { expandPacket } from '../../sid/expand.js';
import { csidLength } from '../../sid/structure.js';
import { parseAddress, versionOf, type Address } from '../../wire/address.js';
import { viewOf } from '../../wire/bits.js';
import { compactEntryLength, cTagOf } from '../../wire/c-srh.js';
import { Crh, crhSidLength, formatCrhSid } from '../../wire/crh.js';
import { isCompact } from '../../wire/dissect.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { entryAt } from '../../wire/srh.js';
import { addressFields, bitField, packedFields, wholeAddressField, type NamedVisit } from './fields.js';
import type { Field, Picture, Row, Saving } from './model.js';

interface Entry {
  readonly fields: readonly Field[];
  readonly packed: boolean;
}

const isSegment = ({ role }: Field) => role === 'active' || role === 'ahead';
const routingOf = ({ routing }: Headers) => (routing === undefined ? undefined : Buffer.from(routing, 'hex'));

/** `position` counts to `left`, which is active; the higher ones come first. */
function roleAt(position: number, left: number): Field['role'] {
  return position === left ? 'active' : position < left ? 'ahead' : 'done';
}

/** Without the padding at its end. */
function crhSids(header: Buffer): number[] {
  const width = crhSidLength(header[Routing.Type]);
  const length = width && Math.floor((header.length - Crh.Sids) / width);
  const sids = Array.from({ length }, (_, i) => header.readUIntBE(Crh.Sids + i * width, width));
  return sids.slice(0, sids.findLastIndex(Boolean) + 1);
}

function crhRows(header: Buffer): Row[] {
  const bits = 8 * crhSidLength(header[Routing.Type]);
  const fields = crhSids(header).map((sid, i) => ({
    role: roleAt(i, header[Routing.SegmentsLeft]),
    bits,
    text: formatCrhSid(sid),
    label: `SID[${i}]`,
  }));
  const perRow = 128 / bits;
  return Array.from({ length: Math.ceil(fields.length / perRow) }, (_, row) => ({
    title: `[${row * perRow}…]`,
    fields: fields.slice(row * perRow, (row + 1) * perRow),
  }));
}

/** Of the entry that Segments Left points to, the address tells how much has been used. */
function progress({ fields, packed }: Entry, address: readonly Field[]): Field[] {
  const held = address.filter(isSegment);
  const index = Number(address.find(({ role }) => role === 'index')?.text ?? 0);
  const segments = fields.filter(isSegment);
  return fields.map((field, position) => {
    if (!isSegment(field)) return field;
    const after = segments.length - 1 - segments.indexOf(field);
    if (!packed) return { ...field, role: roleAt(after, Math.max(held.length - 1, 0)) };
    if (position < index) return field;
    const role =
      held.length > 1 || held.at(0)?.text !== field.text
        ? held.find(({ text }) => text === field.text)?.role
        : 'active';
    return { ...field, role: role ?? 'done' };
  });
}

/** Draws the packets of one journey, in order: what an entry is can be told only before it has been used. */
export class PacketPainter {
  private readonly lists = new Map<string, readonly Entry[]>();

  constructor(private readonly catalog: SidCatalog) {}

  /** `at` is the node that reads the destination next. */
  draw(headers: Headers, at: string): Picture {
    const { source, destination, hopLimit, payload, inner, segmentsLeft = 0 } = headers;
    const address = parseAddress(destination);
    const routing = routingOf(headers);
    const visits = this.visits(headers, at);
    const compact = routing && headers.srh && isCompact(routing);
    const common = compact ? 8 * cTagOf(viewOf(routing), 0) : 0;
    const fields =
      compact && segmentsLeft > 0
        ? [
            ...bitField(address, 0, common, 'block', 'common prefix'),
            ...bitField(address, common, 128, 'active', visits[0].label),
          ]
        : addressFields(address, visits);
    const picture = { source, destination, hopLimit, payload, inner, fields };
    if (!routing) return picture;
    const header = { bytes: routing.length, segmentsLeft };
    if (!headers.srh) {
      const bits = 8 * crhSidLength(routing[Routing.Type]);
      const name = bits ? `CRH-${bits}` : `Routing header of type ${routing[Routing.Type]}`;
      return { ...picture, header: { ...header, name, rows: bits ? crhRows(routing) : [] } };
    }
    const rows = this.entries(headers, routing, visits).map((entry, i) => ({
      title: `[${i}]`,
      current: i === segmentsLeft,
      fields:
        i === segmentsLeft
          ? progress(entry, fields)
          : entry.fields.map((field) =>
              isSegment(field) ? { ...field, role: roleAt(i, segmentsLeft) } : field,
            ),
    }));
    return { ...picture, header: { ...header, name: compact ? 'C-SRH' : 'SRH', rows } };
  }

  /** For a packet that a headend has just added `bytes` to. Its list is still whole, and is kept for later hops. */
  steered(headers: Headers, at: string, bytes: number): Omit<Saving, 'by'> {
    const { srh, segmentsLeft = 0 } = headers;
    const routing = routingOf(headers);
    const visits = this.visits(headers, at);
    if (routing && srh) this.entries(headers, routing, visits);
    const segments = routing && !srh ? segmentsLeft + 1 : visits.filter(({ joined }) => !joined).length;
    const reduced = !routing || segmentsLeft === (srh ?? crhSids(routing)).length;
    const tlvs = routing && srh && !isCompact(routing) ? routing.length - entryAt(0, srh.length) : 0;
    const listed = segments - Number(reduced);
    const outer = bytes === routing?.length ? 0 : Ip6.Length;
    return { segments, bytes, uncompressed: outer + (listed > 0 ? entryAt(0, listed) + tlvs : 0) };
  }

  private visits(headers: Headers, start: string): NamedVisit[] {
    const destination = parseAddress(headers.destination);
    const srh = headers.srh && routingOf(headers);
    const { visits } =
      versionOf(destination) === 6
        ? expandPacket(destination, srh, this.catalog, undefined, start)
        : { visits: [{ sid: destination, destination, flavors: [], left: 0, finishes: false }] };
    let at: string | undefined = start;
    let afterEnd = false;
    return visits.map((visit) => {
      const { owner, leadsTo, behavior, structure } = this.catalog.describe(visit.sid, at);
      const joined = afterEnd && owner === at && structure?.node === 0;
      afterEnd = behavior === 'End';
      at = leadsTo ?? owner;
      const kind = behavior && behavior !== 'End' ? ` ${behavior.replace('End.', '')}` : '';
      return { ...visit, joined, label: owner && (leadsTo ? `${owner}→${leadsTo}` : owner + kind) };
    });
  }

  private entries({ srh = [] }: Headers, routing: Buffer, visits: readonly NamedVisit[]): readonly Entry[] {
    const read = (address: Address, i: number): Entry => {
      const from = visits.findIndex(({ left }) => left <= i);
      const own = visits.slice(from).filter(({ left }) => left === i);
      if (isCompact(routing)) {
        const start = 128 - 8 * compactEntryLength(viewOf(routing), 0, i);
        const carried = bitField(address, start, 128, 'ahead', own.at(0)?.label);
        return {
          packed: false,
          fields: [...bitField(address, 0, start, 'omitted', 'not carried'), ...carried],
        };
      }
      if (own.at(0)?.destination === address) {
        const fields = addressFields(address, own);
        return {
          packed: false,
          fields: fields.map((field) => (field.role === 'plain' ? { ...field, role: 'ahead' } : field)),
        };
      }
      // The SID before it is the one that reads it.
      const { flavors = [], structure } = (from > 0 ? visits[from - 1] : own.at(0)) ?? {};
      const flavor = csidFlavorOf(flavors);
      return structure && flavor && flavor !== 'next-csid'
        ? { packed: true, fields: packedFields(address, csidLength(structure), [...own, ...visits]) }
        : {
            packed: false,
            fields: wholeAddressField(address, 'ahead', this.catalog.describe(address).owner),
          };
    };
    const entries = this.lists.get(srh.join()) ?? srh.map(parseAddress).map(read);
    this.lists.set(srh.join(), entries);
    return entries;
  }
}
