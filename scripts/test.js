// npm test: installs and builds what is not current, then runs the unit, connector and browser tests.
import { spawnSync } from 'node:child_process';
import { installServers } from '../e2e/servers/install.js';
import { build } from './build.js';
import { root } from './install.js';

build();
await installServers();
const failures = [
  ['node_modules/vitest/vitest.mjs', 'run'],
  ['node_modules/@playwright/test/cli.js', 'test'],
].filter((args) => spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' }).status !== 0);
process.exit(failures.length > 0 ? 1 : 0);
