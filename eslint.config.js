import js from '@eslint/js';
import { defineConfig, includeIgnoreFile } from 'eslint/config';
import globals from 'globals';
import { fileURLToPath } from 'node:url';
import ts from 'typescript-eslint';

/** Top to bottom: a folder may import only the folders after it. */
const layers = [
  'runs',
  'notify',
  'incidents',
  'alerts',
  'models',
  'comparisons',
  'explain',
  'checks',
  'registration',
  'connectors',
  'ingest',
  'formats',
  'datasets',
  'platform',
  'detectors',
  'columns',
  'metrics',
  'aggregates',
  'windows',
  'wasm',
];

const layerRules = layers.map((layer, index) => ({
  files: [`lib/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: ['apps', ...layers.slice(0, index)].map((above) => ({
          regex: `^(\\.\\./)+(lib/)?${above}/`,
          message: `lib/${layer} sits below ${above}; see docs/architecture.md.`,
        })),
      },
    ],
  },
}));

export default defineConfig(
  includeIgnoreFile(fileURLToPath(new URL('.gitignore', import.meta.url))),
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['apps/**/*.{ts,tsx}', 'lib/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ['apps/web/**', 'test/browser/**'], languageOptions: { globals: globals.browser } },
  // AssemblyScript has integers of 64 bits.
  { files: ['assembly/**'], rules: { 'no-loss-of-precision': 'off' } },
  layerRules,
);
