import { renderChart } from './chart.js';
import type { OverheadRow } from './overhead.js';

/** An SVG with a panel for each scenario, and a bar for each scheme. */
export function overheadChart(rows: readonly OverheadRow[]): Promise<string> {
  const values = rows
    .filter(({ bytes }) => bytes !== null)
    .map((row) => ({
      ...row,
      label: row.saving ? `${row.bytes} (−${Math.round(row.saving)}%)` : `${row.bytes}`,
    }));
  const longest = Math.max(0, ...rows.map(({ bytes }) => bytes ?? 0));
  return renderChart({
    title: 'Bytes of encapsulation, and the saving against uncompressed SRv6',
    data: { values },
    facet: { field: 'scenario', type: 'nominal', sort: null, title: null },
    columns: 3,
    spec: {
      width: 240,
      encoding: {
        y: { field: 'scheme', type: 'nominal', sort: null, title: null },
        x: { field: 'bytes', type: 'quantitative', title: 'bytes', scale: { domain: [0, longest * 1.3] } },
      },
      layer: [
        { mark: { type: 'bar', color: '#3b6ea8' } },
        {
          mark: { type: 'text', align: 'left', dx: 3, fontSize: 10 },
          encoding: { text: { field: 'label' } },
        },
      ],
    },
  });
}
