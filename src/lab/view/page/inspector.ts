// The tables of one node.
import type { LabOutline, NodeTables, Table } from '../model.js';
import { button, el, fill, type Child } from './dom.js';

function drawTable({ columns, rows, total }: Table): Child[] {
  if (total === 0) return [el('p', 'hint', 'None.')];
  const filled = (_: string, i: number) => rows.some((row) => row[i] !== '');
  const line = (tag: 'th' | 'td', cells: readonly string[]) =>
    el('tr', {}, ...cells.filter(filled).map((text) => el(tag, {}, text)));
  return [
    el(
      'table',
      {},
      el('thead', {}, line('th', columns)),
      el('tbody', {}, ...rows.map((row) => line('td', row))),
    ),
    total > rows.length && el('p', 'hint', `The first ${rows.length} of ${total}. "srv6d show" lists all.`),
  ];
}

export class Inspector {
  private readonly heading = el('header');
  private readonly tabs = el('div', { className: 'tabs', role: 'tablist' });
  private readonly body = el('div', 'body');
  readonly element = el('section', 'panel inspector', this.heading, this.tabs, this.body);
  private tab = '';
  /** Drawing the same again would undo a selection of text. */
  private drawn = '';

  showNode(node: LabOutline['nodes'][number], state: NodeTables): void {
    const { tables, note } = state;
    const open = tables.find(({ title }) => title === this.tab) ?? tables.at(0);
    const key = JSON.stringify([node, state, open?.title]);
    if (key === this.drawn) return;
    this.drawn = key;
    const kind = node.kind === 'router' && !node.srv6 ? 'plain IPv6 router' : node.kind;
    fill(
      this.heading,
      el('h2', {}, node.name),
      el('span', 'badge', kind),
      el('code', 'facts', node.loopback.join('  ')),
    );
    const focused = this.tabs.contains(document.activeElement);
    const tabs = tables.map(({ title, total }) => {
      const choose = () => {
        this.tab = title;
        this.showNode(node, state);
      };
      const tab = button('', choose, title, el('small', {}, String(total)));
      return Object.assign(tab, { role: 'tab', ariaSelected: String(title === open?.title) });
    });
    fill(this.tabs, ...tabs);
    if (focused) tabs.find(({ ariaSelected }) => ariaSelected === 'true')?.focus();
    fill(this.body, note !== undefined && el('p', 'hint', note), ...(open ? drawTable(open) : []));
  }
}
