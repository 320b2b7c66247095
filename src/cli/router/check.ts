// `srv6d check`: validates a router or lab file.
import { isLabFile, readRouter } from '../../config/router/read.js';
import { ConfigError } from '../../config/yaml/problems.js';
import { holdsSecret } from '../../config/yaml/secrets.js';
import { readSource, type Source } from '../../config/yaml/source.js';
import { readLab, type LabOptions } from '../../lab/plan/plan.js';
import { findLabFile } from '../../lab/shipped.js';
import { formatStructure } from '../../sid/structure.js';
import { formatAddress } from '../../wire/address.js';
import { plural, print, printJson, printWarnings, type JsonOption } from '../output.js';
import { makeOutputPrivate } from '../secret-output.js';

function checkRouter(source: Source) {
  const { value: router, warnings } = readRouter(source);
  const policies = router.policies.map(({ name, mode, candidates }) => ({
    name,
    mode,
    entries: candidates.at(0)?.lists.at(0)?.entries.map(formatAddress) ?? [],
  }));
  const sids = router.sids.map(({ sid, behavior, flavors, structure }) => ({
    sid: formatAddress(sid),
    behavior,
    flavors,
    structure: structure && formatStructure(structure),
  }));
  const counts = [
    plural(router.interfaces.length, 'interface'),
    plural(router.routes.length, 'route'),
    plural(sids.length, 'SID'),
    plural(policies.length, 'policy', 'policies'),
  ];
  const interfaces = router.interfaces.map(({ name }) => name);
  return {
    counts,
    warnings,
    facts: { kind: 'router', name: router.name, interfaces, routes: router.routes.length, sids, policies },
  };
}

function checkLab(source: Source, options: LabOptions) {
  const { value: lab, warnings } = readLab(source, options);
  const counts = [
    plural(lab.nodes.length, 'node'),
    plural(lab.links.length, 'link'),
    plural(lab.checks.length, 'check'),
  ];
  const nodes = Object.fromEntries(lab.nodes.map(({ name, file }) => [name, file]));
  return {
    counts,
    warnings,
    facts: { kind: 'lab', name: lab.name, nodes, checks: lab.checks.map(({ name }) => name) },
  };
}

export default function check(file: string, options: JsonOption & LabOptions): void {
  try {
    const source = readSource(findLabFile(file));
    const { counts, warnings, facts } = isLabFile(source.data)
      ? checkLab(source, options)
      : checkRouter(source);
    printWarnings(warnings);
    if (options.json && holdsSecret(facts)) makeOutputPrivate();
    if (options.json) printJson({ valid: true, ...facts, warnings });
    else print(`${file}: ${facts.kind} ${facts.name} is valid (${counts.join(', ')})`);
  } catch (error) {
    if (options.json && error instanceof ConfigError) printJson({ valid: false, errors: error.findings });
    throw error;
  }
}
