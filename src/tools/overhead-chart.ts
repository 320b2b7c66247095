// Draws the overhead comparison as an SVG bar chart.
import type { OverheadRow } from './overhead.js';

const COLORS = {
  uncompressed: '#8c8c8c',
  CSIDs: '#3b6ea8',
  'CSIDs, with a block swap at each border': '#8fb8de',
  'another routing header': '#e39b3b',
};

function familyOf(scheme: string): keyof typeof COLORS {
  if (scheme === 'uncompressed') return scheme;
  if (scheme.endsWith('-swap')) return 'CSIDs, with a block swap at each border';
  return /^(crh|c-srh)/.test(scheme) ? 'another routing header' : 'CSIDs';
}

function labelOf({ bytes, saving }: OverheadRow): string {
  if (bytes === null) return 'too long';
  return saving ? `${bytes} (${saving > 0 ? '−' : '+'}${Math.round(Math.abs(saving))}%)` : `${bytes}`;
}

/** An SVG with a panel for each scenario, and a bar for each scheme. */
export async function overheadChart(rows: readonly OverheadRow[]): Promise<string> {
  const { renderChart } = await import('./chart.js');
  const families = Object.keys(COLORS);
  const values = rows
    .map((row, order) => ({
      ...row,
      order,
      bytes: row.bytes ?? 0,
      family: familyOf(row.scheme),
      label: labelOf(row),
    }))
    .sort((a, b) => families.indexOf(a.family) - families.indexOf(b.family));
  const longest = Math.max(1, ...values.map(({ bytes }) => bytes));
  return renderChart({
    title: {
      text: 'Bytes of encapsulation, and the change against uncompressed SRv6',
      subtitle: 'nD(mT).V is a path across n domains, with m waypoints in each, that ends in a VPN',
      offset: 12,
    },
    data: { values },
    facet: {
      field: 'scenario',
      type: 'nominal',
      sort: { field: 'order', op: 'min' },
      title: null,
      header: { labelFontSize: 12, labelFontWeight: 'bold', labelAnchor: 'start' },
    },
    columns: 3,
    spec: {
      width: 230,
      encoding: {
        y: {
          field: 'scheme',
          type: 'nominal',
          sort: null,
          title: null,
          axis: { ticks: false, labelPadding: 6 },
        },
        // The room on the right is for the labels.
        x: { field: 'bytes', type: 'quantitative', axis: null, scale: { domain: [0, longest * 1.4] } },
      },
      layer: [
        {
          mark: 'bar',
          encoding: {
            color: {
              field: 'family',
              scale: { domain: families, range: Object.values(COLORS) },
              legend: { title: null, orient: 'bottom', labelLimit: 0, columnPadding: 24 },
            },
          },
        },
        {
          mark: { type: 'text', align: 'left', dx: 4, fontSize: 10 },
          encoding: { text: { field: 'label' } },
        },
      ],
    },
    config: { view: { stroke: null } },
  });
}
