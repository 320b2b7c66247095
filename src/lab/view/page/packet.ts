// Draws a packet's destination address and routing header. A row is 128 bits wide.
import type { Field, Picture, Row, Saving } from '../model.js';
import { el } from './dom.js';

const MEANINGS: Record<Field['role'], string> = {
  block: 'block',
  active: 'active',
  ahead: 'remaining',
  done: 'used',
  index: 'index',
  argument: 'argument',
  empty: 'zero',
  omitted: 'left out of the header',
  plain: 'an address, or a SID of unknown structure',
};

function drawField({ role, bits, text, label }: Field): HTMLElement {
  const title = [text, label, `${MEANINGS[role]}, ${bits} bits`].filter(Boolean).join('\n');
  const field = el(
    'div',
    { className: `field ${role}`, title },
    el('code', {}, text),
    el('small', {}, label ?? ''),
  );
  field.style.flexBasis = `${(100 * bits) / 128}%`;
  return field;
}

function drawRow({ title, fields, current }: Row, kind: string): HTMLElement {
  return el(
    'div',
    `row ${kind}${current ? ' current' : ''}`,
    el('span', 'name', title),
    el('div', 'fields', ...fields.map(drawField)),
  );
}

/** An SRH that is the same as in `next` is not drawn twice. */
export function drawPacket(
  className: string,
  heading: string,
  picture: Picture,
  next?: Picture,
): HTMLElement {
  const { source, destination, hopLimit, payload, inner, fields, header } = picture;
  const textOf = (own: Picture['header']) =>
    own?.rows.map((row) => row.fields.map(({ text }) => text)).join();
  const repeated = textOf(header) === textOf(next?.header);
  return el(
    'section',
    `packet ${className}`,
    el(
      'header',
      {},
      el('h3', {}, heading),
      el('code', 'address', destination),
      el('span', 'facts', `${destination.includes(':') ? 'hop limit' : 'TTL'} ${hopLimit}`),
    ),
    drawRow({ title: 'DA', fields }, 'destination'),
    header &&
      el(
        'p',
        'routing',
        el('b', {}, header.name),
        ` ${header.bytes} bytes · Segments Left `,
        el('b', {}, String(header.segmentsLeft)),
      ),
    ...(header && !repeated ? header.rows.map((row) => drawRow(row, 'entry')) : []),
    !next &&
      el(
        'p',
        'routing',
        `from ${source} · ${inner === undefined ? payload : `inner packet: ${payload} to ${inner}`}`,
      ),
  );
}

export function drawSaving({ by, segments, bytes, uncompressed }: Saving): HTMLElement {
  const saved = uncompressed - bytes;
  const bar = el('i');
  bar.style.width = `${Math.min((100 * bytes) / uncompressed, 100)}%`;
  return el(
    'div',
    'saving',
    el('b', {}, saved > 0 ? `${saved} bytes saved` : saved < 0 ? `${-saved} bytes more` : 'Nothing saved'),
    el('div', 'bar', bar),
    el(
      'span',
      {},
      `${segments} segment${segments === 1 ? '' : 's'} in ${bytes} bytes, ${uncompressed} uncompressed (${by})`,
    ),
  );
}

export function drawLegend(): HTMLElement {
  const roles = ['block', 'active', 'ahead', 'done', 'index'] as const;
  return el('div', 'legend', ...roles.map((role) => el('span', {}, el('i', role), MEANINGS[role])));
}
