import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { parseDocument, serializeDocument } from '@/lib/pipeline/document';
import { replaceFile } from '@/server/durable';
import { workspacePath } from '@/server/home';
import { packagePath } from '@/server/package-path';
import { database } from './database';

const MILESTONE = { name: 'examples added' };

/** Adds the example pipelines and their data on the first start. Once deleted, they stay so. */
export async function addExamplesOnce(): Promise<void> {
  const db = await database();
  const added = async () => (await db.milestone.count({ where: MILESTONE })) > 0;
  if (await added()) return;

  await mkdir(path.join(workspacePath(), 'sample'), { recursive: true });
  for (const name of await readdir(packagePath('examples', 'sample'))) {
    const file = path.join(workspacePath(), 'sample', name);
    if (!existsSync(file)) replaceFile(file, await readFile(packagePath('examples', 'sample', name), 'utf8'));
  }
  const names = (await readdir(packagePath('examples'))).filter((name) => name.endsWith('.json')).sort();
  const texts = await Promise.all(names.map((name) => readFile(packagePath('examples', name), 'utf8')));
  const data = texts.map((text) => ({ draft: serializeDocument(parseDocument(text)) }));
  try {
    await db.$transaction([db.milestone.create({ data: MILESTONE }), db.pipeline.createMany({ data })]);
  } catch (error) {
    // Another server may have got there first.
    if (!(await added())) throw error;
  }
}
