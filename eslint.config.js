import js from '@eslint/js';
import hooks from 'eslint-plugin-react-hooks';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The folders of server/, top first. Each may import only those below it. */
const SERVER_LAYERS = [
  'cli',
  'auth',
  'schedules',
  'workbench',
  'runs',
  'store',
  'engines',
  'plan',
  'connectors',
  'duckdb',
];
const TESTS = ['**/*.test.ts', '**/*.test.tsx', '**/*.spec.ts', '**/*.peer.ts', '**/*.spark.ts', '**/*.browser.ts'];

const LATE_OPENING = {
  name: 'node:fs',
  importNames: ['createWriteStream'],
  message:
    'It can fail first and create its file later, after the clean-up. Open the file, and stream into its handle.',
};

function forbid(files, group, message) {
  const patterns = [
    { group: ['../*'], message: 'Import from another folder as @/folder/file.' },
    { group: [...group, '@/e2e/*', '@/bench/*'], message },
  ];
  return { files, ignores: TESTS, rules: { 'no-restricted-imports': ['error', { patterns, paths: [LATE_OPENING] }] } };
}

const belowScreens = ['@/app/*', '@/components/*', 'react', 'react-dom'];

export default defineConfig(
  globalIgnores(['.next*/', '.cache/', 'dist/', 'server/store/generated/', 'playwright-report/', 'next-env.d.ts']),
  js.configs.recommended,
  ts.configs.strict,
  { languageOptions: { globals: globals.node } },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  { files: ['app/**', 'components/**'], extends: [hooks.configs.flat.recommended] },
  forbid(
    ['app/**'],
    ['@/server/engines/*', '@/server/plan/*', '@/server/connectors/*', '@/server/duckdb/*'],
    'The web process holds no engine or driver: go through server/workbench or server/runs.',
  ),
  forbid(['components/**'], ['@/server/*', '@/app/*', 'node:*'], 'Components import only components and lib.'),
  forbid(['lib/**'], [...belowScreens, '@/server/*', 'node:*'], 'lib holds no React and no I/O.'),
  forbid(['server/*.ts'], [...belowScreens, '@/server/*/*'], 'Files at the top of server/ import only lib.'),
  SERVER_LAYERS.map((layer, index) =>
    forbid(
      [`server/${layer}/**`],
      [...belowScreens, ...SERVER_LAYERS.slice(0, index).map((above) => `@/server/${above}/*`)],
      `Imports point one way: ${SERVER_LAYERS.join(' -> ')}.`,
    ),
  ),
);
