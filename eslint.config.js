import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// Imports point down this list. Folders on one level do not import each other.
const LAYERS = [['cli'], ['lab'], ['router'], ['igp', 'dataplane', 'ports'], ['sid'], ['wire']];
// These are handed their frames and their time, so that daemon, replay and simulation run the same code.
const PURE = ['wire', 'sid', 'dataplane', 'igp'];

function layerRules(folder, level) {
  const above = LAYERS.slice(0, level + 1)
    .flat()
    .filter((other) => other !== folder);
  const patterns = above.map((other) => ({
    regex: `^(\\.\\./)+${other}/`,
    message: `${folder}/ may not import ${other}/.`,
  }));
  const pure = PURE.includes(folder);
  if (pure) patterns.push({ regex: '^(node:(?!crypto$)|pino)', message: `${folder}/ does no I/O.` });
  const clocks = pure ? ['Date', 'performance', 'process', 'setTimeout', 'setInterval', 'console'] : [];
  return {
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': ['error', ...clocks],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', 'native-bindings/build', 'scripts/benchmarks/build'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      // Wire constants are const enums, which tsc inlines. They are compared with bytes, and may coincide.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      '@typescript-eslint/no-duplicate-enum-values': 'off',
    },
  },
  LAYERS.flatMap((folders, level) => folders.map((folder) => layerRules(folder, level))),
);
