// npm run bench [NAME]... [--OPTION=VALUE]...: builds what is not current, then runs these benchmarks, or all of them.
import { spawnSync } from 'node:child_process';
import { build } from './build.js';
import { root } from './install.js';

const ALL = ['movers', 'extremes', 'files', 'postgres', 'sqlserver', 'ydb', 'workbench', 'canvas', 'team'];
const given = process.argv.slice(2);
const [named, options] = [false, true].map((isOption) => given.filter((arg) => arg.startsWith('--') === isOption));
const names = named.length > 0 ? named : ALL;
const unknown = names.find((name) => !ALL.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${ALL.join(', ')}.`);
  process.exit(2);
}

build();
for (const name of names) {
  console.log(`\n${name}`);
  const { status } = spawnSync(process.execPath, ['--import', 'tsx', `bench/${name}.ts`, ...options], {
    cwd: root,
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
