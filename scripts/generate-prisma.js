// Generates the Prisma client into server/store/generated/.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';

execFileSync(process.execPath, [createRequire(import.meta.url).resolve('prisma/build/index.js'), 'generate'], {
  cwd: path.dirname(import.meta.dirname),
  stdio: ['ignore', 'ignore', 'inherit'],
  // Generating never runs the schema engine, but downloads it unless some executable is named in its place.
  env: { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
});
