import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: {
    include: ['{app,components,lib,server,e2e}/**/*.test.ts'],
    exclude: ['**/node_modules/**'],
    globalSetup: ['e2e/support/build-commands.ts'],
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
