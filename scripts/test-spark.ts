// npm run test:spark: installs Spark, starts a cluster, and runs the tests that need one. They need Java and Python.
import { spawnSync } from 'node:child_process';
import { installServers } from '@/e2e/servers/install.js';
import { startCluster } from '@/e2e/spark/cluster';
import { root } from './install.js';

await installServers();
await startCluster();
const failures = [
  ['node_modules/@playwright/test/cli.js', 'test', '--config', 'e2e/spark/playwright.config.ts'],
  // Last, as one of these kills a worker.
  ['node_modules/vitest/vitest.mjs', 'run', '--config', 'vitest.spark.config.ts'],
].filter((args) => spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' }).status !== 0);
process.exit(failures.length > 0 ? 1 : 0);
