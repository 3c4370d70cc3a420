import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

/** `npm run test:spark` starts the cluster that these need. A job takes all of it, so they run one at a time. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['e2e/spark/*.spark.ts'], maxWorkers: 1, testTimeout: 600_000, hookTimeout: 900_000 },
});
