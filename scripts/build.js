// Builds the commands into dist/ and the web app into .next/, unless they were built from these very files.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { install, root } from './install.js';

const COMMAND_SOURCES = ['package-lock.json', 'tsconfig.json', 'scripts', 'prisma', 'lib', 'server'];
const APP_SOURCES = [...COMMAND_SOURCES, 'next.config.ts', 'app', 'components'];

/** All that `millrace run` needs. */
export function buildCommands() {
  install();
  unlessCurrent('dist', COMMAND_SOURCES, () => {
    node('scripts/generate-prisma.js');
    node('scripts/build-server.js');
  });
}

export function build() {
  buildCommands();
  unlessCurrent('.next', APP_SOURCES, () => {
    console.error('Building the app. This takes a minute or two...');
    node('node_modules/next/dist/bin/next', 'build', '--webpack');
  });
}

function unlessCurrent(folder, sources, make) {
  const stamp = path.join(root, folder, 'built-from');
  const hash = hashOf(sources);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  rmSync(stamp, { force: true });
  make();
  writeFileSync(stamp, hash);
}

function hashOf(sources) {
  const filesIn = (entry) =>
    statSync(entry).isDirectory() ? readdirSync(entry).flatMap((name) => filesIn(path.join(entry, name))) : [entry];
  const hash = createHash('sha256');
  for (const file of sources.flatMap((source) => filesIn(path.join(root, source))).sort())
    if (!/\.test\.ts$|[\\/]generated[\\/]/.test(path.relative(root, file)))
      hash.update(path.relative(root, file)).update(readFileSync(file));
  return hash.digest('hex');
}

/** Shows the output only on failure: standard output belongs to `npm pack` and to `millrace run --json`. */
function node(...args) {
  const env = { ...process.env, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1', MILLRACE_DIST_DIR: '' };
  try {
    execFileSync(process.execPath, args, { cwd: root, env, stdio: 'pipe', maxBuffer: Infinity });
  } catch (error) {
    console.error(`${error.stdout}${error.stderr}\nThe build failed in "${args.join(' ')}".`);
    process.exit(1);
  }
}

if (process.argv[1] === import.meta.filename) build();
