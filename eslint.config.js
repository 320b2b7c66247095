import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// These are handed their frames and their time, so that daemon, replay and simulation run the same code.
// The rules on which folder may import which are in .dependency-cruiser.js.
const PURE = {
  files: ['base', 'wire', 'sid', 'dataplane', 'igp'].map((folder) => `src/${folder}/**`),
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: '^(node:(?!(crypto|diagnostics_channel)$)|pino)', message: 'This folder does no I/O.' },
        ],
      },
    ],
    'no-restricted-globals': [
      'error',
      'Date',
      'performance',
      'process',
      'setTimeout',
      'setInterval',
      'console',
    ],
  },
};

export default defineConfig(
  { ignores: ['coverage', 'dist', 'native-bindings/build', 'scripts/benchmarks/build'] },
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
  PURE,
);
