import { scratchFile } from '../support/cli.js';

/** The file of a small lab: h1 - r1 - r2 - h2, with a tunnel from r1 to r2. */
export function smallLab(keys = {}) {
  const lab = {
    links: ['h1-r1', 'r1-r2', 'r2-h2'],
    policies: { tunnel: { from: 'r1', to: 'h2' } },
    ...keys,
    nodes: { h1: 'host', r1: 'router', r2: 'router', h2: { kind: 'host', loopback: FAR }, ...keys.nodes },
  };
  return scratchFile('lab.json', JSON.stringify(lab));
}

/** The address of h2. */
export const FAR = '2001:db8:f::2';
