import { defineConfig } from '@playwright/test';
import base from '@/playwright.config';

export default defineConfig(base, {
  testDir: '.',
  testMatch: '*.browser.ts',
  globalSetup: '../support/find-chromium.ts',
  outputDir: '../../test-results/spark',
  timeout: 400_000,
});
