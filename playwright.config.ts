import { defineConfig } from '@playwright/test';

// The tests drive the production build, so .next/ and dist/ have to be current. `npm test` sees to that.
export default defineConfig({
  testDir: 'e2e',
  testMatch: '*.spec.ts',
  testIgnore: '**/node_modules/**',
  globalSetup: './e2e/support/find-chromium.ts',
  outputDir: 'test-results/app',
  // Each has a browser, an app and a database of its own.
  workers: 2,
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  timeout: 120_000,
  expect: { timeout: 20_000 },
  use: {
    viewport: { width: 1440, height: 900 },
    actionTimeout: 30_000,
    contextOptions: { reducedMotion: 'reduce' },
    screenshot: 'only-on-failure',
  },
});
