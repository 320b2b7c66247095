// The style sheet of the topology graph.
import type cytoscape from 'cytoscape';

/** A canvas knows no CSS, so the colours are read from the style sheet. */
export function graphStyle(): cytoscape.StylesheetJson {
  const computed = getComputedStyle(document.body);
  const color = (name: string) => computed.getPropertyValue(`--${name}`).trim();
  const line = (name: string) => ({
    'line-color': color(name),
    'source-arrow-color': color(name),
    'target-arrow-color': color(name),
  });
  const styles: Record<string, cytoscape.Css.Node | cytoscape.Css.Edge> = {
    node: {
      label: 'data(label)',
      width: 'data(width)',
      height: 42,
      shape: 'round-rectangle',
      'corner-radius': '21',
      'background-color': color('panel'),
      'border-width': 2,
      'border-color': color('muted'),
      color: color('text'),
      'font-family': computed.fontFamily,
      'font-size': 13,
      'text-wrap': 'wrap',
      'text-valign': 'center',
    },
    'node.host': { 'corner-radius': '5', 'background-color': color('ground') },
    'node.lan': { 'corner-radius': '2', height: 22, 'background-color': color('line'), 'border-width': 0 },
    'node.plain': { 'border-style': 'dashed' },
    'node.linux, node.frr': { 'corner-radius': '12' },
    'node.visited': { 'border-color': color('path') },
    'node.here': {
      'background-color': color('active'),
      'border-color': color('active-line'),
      color: color('on-active'),
      'font-weight': 'bold',
    },
    'node.dropped': { 'border-color': color('bad'), 'border-width': 4 },
    'node.chosen': { 'outline-width': 3, 'outline-offset': 2, 'outline-color': color('line') },
    edge: {
      width: 2.5,
      ...line('wire'),
      // A link is bent only where it has a parallel one.
      'curve-style': 'bezier',
      label: 'data(label)',
      'font-family': computed.fontFamily,
      'font-size': 10,
      color: color('muted'),
      'text-background-color': color('panel'),
      'text-background-opacity': 1,
      'text-background-padding': '2px',
      'text-events': 'yes',
    },
    'edge.back': { ...line('answer'), width: 3 },
    'edge.path': { ...line('path'), width: 3.5 },
    'edge.forward': { 'target-arrow-shape': 'triangle' },
    'edge.backward': { 'source-arrow-shape': 'triangle' },
    'edge.here': { ...line('active-line'), width: 4.5 },
    'edge.down': { ...line('bad'), 'line-style': 'dashed', width: 2.5, color: color('bad') },
    'edge.chosen': { 'underlay-color': color('wire'), 'underlay-opacity': 0.4, 'underlay-padding': 7 },
  };
  return Object.entries(styles).map(([selector, style]) => ({ selector, style }));
}
