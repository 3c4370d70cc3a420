// `npm run fixtures`: writes the fixtures of the version in package.json, with the product as it is now.
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { launch } from '@/e2e/servers/launch.js';
import { Project } from '@/e2e/support/run-pipeline';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { isRecord } from '@/lib/json';
import { serializeDocument } from '@/lib/pipeline/document';
import { buildServer } from '@/scripts/build-server.js';
import { program } from '@/server/cli/program';
import { homePath } from '@/server/home';
import { packagePath } from '@/server/package-path';
import { closeDatabase, database } from '@/server/store/database';
import { answerLines } from './answers';
import { interfaceLines, nodeLines } from './interface';
import { INPUT_FILES, PIPELINES } from './pipelines';
import { releasePath, type Facts } from './release';
import { outputOf, pipelinesOf } from './run-pipelines';
import { writeHome } from './write-home';

const release = program.version() ?? '';
const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'millrace-release-')));
const entriesOf = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

function save(name: string, text: string): void {
  mkdirSync(path.dirname(releasePath(release, name)), { recursive: true });
  writeFileSync(releasePath(release, name), text);
}

function checkEverySettingIsUsed(): void {
  const placesIn = (at: string, value: unknown): string[] => [
    at,
    ...(Array.isArray(value) ? value.flatMap((item) => placesIn(`${at}[]`, item)) : []),
    ...Object.entries(isRecord(value) ? value : {}).flatMap(([name, inner]) => placesIn(`${at}.${name}`, inner)),
  ];
  const nodes = Object.values(PIPELINES).flatMap((document) => Object.values(document.nodes));
  const used = new Set(nodes.flatMap((node) => placesIn(`node ${node.type} `, node)));
  const declared = [
    ...NODE_DECLARATIONS.map(({ type }) => `node ${type} `),
    ...nodeLines().flatMap((line) => /^node \S+ (\.\w+|\[\])+/.exec(line)?.[0] ?? []),
  ];
  const unused = [...new Set(declared)].filter((place) => !used.has(place));
  if (unused.length > 0) throw new Error(`Use these in e2e/releases/pipelines/:\n${unused.join('\n')}`);
}

async function savePipelines(): Promise<void> {
  process.env.MILLRACE_HOME = path.join(scratch, 'command-line');
  for (const [name, text] of Object.entries(INPUT_FILES)) save(`pipelines/input/${name}`, text);
  for (const [name, document] of Object.entries(PIPELINES)) save(`pipelines/${name}.json`, serializeDocument(document));
  const outputs: Record<string, unknown> = {};
  for (const name of pipelinesOf(release)) outputs[name] = await outputOf(release, name, path.join(scratch, name));
  save('outputs.json', json(outputs));
}

async function saveAnswers(): Promise<void> {
  process.env.MILLRACE_HOME = path.join(scratch, 'answers');
  const project = new Project();
  const lines = await answerLines(project).finally(() => project.remove());
  await closeDatabase();
  save('answers.txt', `${lines.join('\n')}\n`);
}

async function saveHome(): Promise<void> {
  process.env.MILLRACE_HOME = path.join(scratch, 'home');
  const clickhouse = await launch('clickhouse');
  const facts = await writeHome(clickhouse.url).finally(clickhouse.stop);
  await (
    await database()
  ).$executeRaw`VACUUM INTO ${path.join(scratch, 'millrace.db')}`;
  await closeDatabase();
  cpSync(homePath(), releasePath(release, 'home'), {
    recursive: true,
    filter: (file) => !file.includes('millrace.db'),
  });
  cpSync(path.join(scratch, 'millrace.db'), releasePath(release, 'home', 'millrace.db'));

  const entries = entriesOf(homePath()).map((name) => ({ name, stats: statSync(homePath(name)) }));
  const folders = entries.filter(({ stats }) => stats.isDirectory()).map(({ name }) => name);
  const files = entries.filter(({ name, stats }) => stats.isFile() && name.startsWith('workspace'));
  const times = Object.fromEntries(files.map(({ name, stats }) => [name, stats.mtimeMs]));
  save('facts.json', json({ ...facts, folders, times } satisfies Facts));
}

function checkNoPathIsKept(): void {
  for (const file of entriesOf(releasePath(release)).map((name) => releasePath(release, name))) {
    const kept = statSync(file).isFile() && [scratch, packagePath()].find((own) => readFileSync(file).includes(own));
    if (kept) throw new Error(`${file} holds the path ${kept}, so it would not work once it is moved.`);
  }
}

try {
  checkEverySettingIsUsed();
  await buildServer();
  rmSync(releasePath(release), { recursive: true, force: true });
  save('interface.txt', `${interfaceLines().join('\n')}\n`);
  await savePipelines();
  await saveAnswers();
  await saveHome();
  checkNoPathIsKept();
  console.log(`Wrote e2e/releases/${release}. Read outputs.json and answers.txt before you commit it.`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
