// Joins the parts of Vega that draw a chart into the module that uses them. That is under 1 MB, where installing
// Vega's packages would take 22 MB.
import { build } from 'rolldown';
import { CHART } from './bundle.js';
import { licensesOf } from './licenses.js';

await build({
  input: CHART,
  // Vega's browser variant draws SVG without a DOM too, and does not look for a native canvas.
  platform: 'browser',
  output: { file: CHART, minify: true, postFooter: ({ moduleIds }) => licensesOf(moduleIds) },
});
