// Bundles the processes that run outside Next.js into dist/.
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { build } from 'esbuild';

const root = path.dirname(import.meta.dirname);

/** Every run loads these, and Node takes longer to find their hundreds of files than to run them. */
const BUNDLED = /^(zod|commander|p-limit|p-retry|picomatch|chardet|iconv-lite|@duckdb\/node-api|@clickhouse\/client)$/;
const { dependencies } = JSON.parse(await readFile(path.join(root, 'package.json'), 'utf8'));

export async function buildServer() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: {
      cli: 'server/cli/main.ts',
      runner: 'server/runs/runner.ts',
      workbench: 'server/workbench/worker.ts',
    },
    outdir: 'dist',
    bundle: true,
    // Each connector becomes a file of its own, so a run loads only the drivers that it uses.
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies).filter((name) => !BUNDLED.test(name)),
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    write: false,
  });
  await mkdir(path.join(root, 'dist'), { recursive: true });
  // A process that starts during a build must not see half a file. Earlier chunks stay, for runs that are under way.
  for (const file of outputFiles) await writeFile(`${file.path}.${process.pid}`, file.contents);
  for (const file of outputFiles.toReversed()) await rename(`${file.path}.${process.pid}`, file.path);
}

if (process.argv[1] === import.meta.filename) await buildServer();
