import type { TopLevelSpec } from 'vega-lite';

/** Draws a Vega-Lite chart as SVG. The libraries are large, so they are loaded only here. */
export async function renderChart(spec: TopLevelSpec): Promise<string> {
  const [{ parse, View }, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const view = new View(parse(compile(spec).spec), { renderer: 'none' });
  return `${await view.toSVG()}\n`;
}
