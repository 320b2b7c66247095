// `srv6d overhead`: compares the encapsulation sizes of the compression schemes.
import { writeFileSync } from 'node:fs';
import { describeFileError, InputError } from '../../base/errors.js';
import { overheadChart } from '../../tools/overhead-chart.js';
import { overhead as measure, OVERHEAD_SCHEMES } from '../../tools/overhead.js';
import { formatTable, print, printJson, type JsonOption } from '../output.js';

interface Options extends JsonOption {
  readonly domains: string;
  readonly waypoints?: readonly string[];
  readonly svg?: string;
}

export default async function overhead(options: Options): Promise<void> {
  const waypoints = options.waypoints && [
    ...new Set(options.waypoints.flatMap((text) => text.split(',')).map(Number)),
  ];
  const rows = measure({ domains: Number(options.domains), waypoints });
  if (options.svg !== undefined) {
    const svg = await overheadChart(rows);
    try {
      writeFileSync(options.svg, svg);
    } catch (error) {
      throw new InputError(describeFileError(options.svg, error));
    }
  }
  if (options.json) return printJson(rows);
  const scenarios = [...new Set(rows.map(({ scenario }) => scenario))];
  const cells = (scheme: string) =>
    rows
      .filter((row) => row.scheme === scheme)
      .flatMap(({ bytes, saving }) => [
        bytes ?? 'too long',
        saving === null ? undefined : `${saving.toFixed(2)}%`.padStart(6),
      ]);
  print(
    formatTable(
      ['scheme', ...scenarios.flatMap((scenario) => [`${scenario} bytes`, 'saving'])],
      OVERHEAD_SCHEMES.map((scheme) => [scheme, ...cells(scheme)]),
    ),
  );
}
