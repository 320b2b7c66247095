// Checks the `avoid` of a lab policy. The headend reads it, and would take a doubtful name without a word.
import type { Path } from '../../../config/yaml/problems.js';
import type { LabContext } from '../context.js';
import { splitsOf } from '../link-names.js';

export function checkAvoided({ topology, report }: LabContext, avoid: readonly string[], path: Path): void {
  avoid.forEach((text, i) => {
    const splits = splitsOf(text.replace(/->/, '-'));
    const links = splits.filter(([a, b]) => topology.find(a) && topology.find(b));
    const readings = [
      ...(topology.find(text) ? [`the node ${text}`] : []),
      ...(text.includes('->') ? [] : links.map(([a, b]) => `the link ${a}->${b}`)),
    ];
    if (readings.length > 1) {
      const advice = 'write a link with its arrow, or rename a node';
      return report.error([...path, i], `"${text}" can be read as ${readings.join(' or as ')}; ${advice}`);
    }
    const parallel = splits.flatMap(([a, b]) => topology.interfaceOf(a, b) ?? []).at(0);
    if (readings.length + links.length > 0 || !parallel) return;
    const all = `${parallel.node.name}-${parallel.peer.node.name}`;
    report.error(
      [...path, i],
      `a headend cannot avoid just one of several parallel links; avoid them all with ${all}, or give a "path"`,
    );
  });
}
