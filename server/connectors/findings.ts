// What a source has learned about its values, kept in its scratch folder for the next try at the same run.
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';

const FILE = 'findings.json';

export async function recallFindings<Finding>(folder: string): Promise<Finding[] | undefined> {
  const text = await readFile(path.join(folder, FILE), 'utf8').catch(() => undefined);
  return text ? (JSON.parse(text) as Finding[]) : undefined;
}

export async function rememberFindings(folder: string, findings: object[]): Promise<void> {
  const draft = path.join(folder, `${crypto.randomUUID()}.json`);
  await mkdir(folder, { recursive: true });
  await writeFile(draft, JSON.stringify(findings));
  await rename(draft, path.join(folder, FILE));
}
