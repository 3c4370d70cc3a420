#!/usr/bin/env node
import { existsSync } from 'node:fs';
import module from 'node:module';
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
process.env.MILLRACE_PACKAGE = root;
// From Node 22.1 on, this spares later starts the compiling.
module.enableCompileCache?.();

// A package comes built. A checkout builds itself on first use, and `npm start` keeps it current.
const serves = process.argv[2] === 'serve' && !process.env.MILLRACE_DIST_DIR;
if (!existsSync(path.join(root, serves ? '.next/BUILD_ID' : 'dist/cli.js'))) {
  const { build, buildCommands } = await import('../scripts/build.js');
  (serves ? build : buildCommands)();
}
await import('../dist/cli.js');
