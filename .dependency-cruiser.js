// The rules on imports that docs/development/architecture.md explains. `npm run lint` checks them.

/** A folder imports only those before it. Folders on one level do not import each other. */
const LAYERS = [
  ['base'],
  ['wire'],
  ['sid'],
  ['dataplane', 'igp', 'ports'],
  ['config'],
  ['router'],
  ['iproute2'],
  ['lab'],
  ['tools'],
  ['cli'],
];

const layerRules = LAYERS.flatMap((folders, level) =>
  folders.map((folder) => ({
    name: `layer-${folder}`,
    from: { path: `^src/${folder}/` },
    to: { path: `^src/(${LAYERS.slice(level).flat().join('|')})/`, pathNot: `^src/${folder}/` },
  })),
);

const rules = [
  ...layerRules,
  {
    name: 'no-circle-of-values',
    from: {},
    to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
  },
  {
    name: 'tables-and-neighbors-do-not-know-the-engine',
    from: { path: '^src/dataplane/(fib/|neighbors/|interface\\.ts)' },
    to: { path: '^src/dataplane/engine\\.ts' },
  },
  {
    name: 'planning-a-lab-runs-nothing',
    from: { path: '^src/lab/plan/' },
    to: { path: '^(src/lab/(run|view)/|fs$|child_process$|net$)' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
