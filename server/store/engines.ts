import type { z } from 'zod';
import type { engineDraft, EngineSummary } from '@/lib/api/engines';
import { LOCAL_ENGINE, settingsIn, sparkEngine, type SparkEngine } from '@/lib/engines/spark';
import { invalid, MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import type { Engine as Row } from './generated/client';
import { decryptSecret, encryptSecret } from './secrets';

export async function listEngines(): Promise<EngineSummary[]> {
  const db = await database();
  return (await db.engine.findMany({ orderBy: { name: 'asc' } })).map((row) => ({
    id: row.id,
    name: row.name,
    config: JSON.parse(row.config),
    secretNames: Object.keys(settingsIn(secretsOf(row) ?? '')),
  }));
}

export async function saveEngine({ id, name, config }: z.output<typeof engineDraft>): Promise<{ id: string }> {
  const db = await database();
  if ((await db.engine.count({ where: { name, NOT: { id: id ?? '' } } })) > 0)
    throw invalid(`There is already an engine called "${name}".`);
  const { secretSettings: secrets, ...open } = config;
  const data = {
    name,
    config: JSON.stringify(open),
    secretSettings: secrets === '' ? null : secrets && encryptSecret(secrets),
  };
  if (id === undefined) return db.engine.create({ data, select: { id: true } });
  if ((await db.engine.updateMany({ where: { id }, data })).count === 0) throw new NotFoundError('This engine');
  return { id };
}

export async function deleteEngine(id: string): Promise<void> {
  const db = await database();
  await db.engine.deleteMany({ where: { id } });
}

/** The engine of this name with its secrets, or nothing for this machine. `spark` also stands for the only one. */
export async function openEngine(wanted: string | undefined): Promise<(SparkEngine & { name: string }) | undefined> {
  if (wanted === undefined || wanted === LOCAL_ENGINE) return undefined;
  const db = await database();
  const all = await db.engine.findMany();
  const row = all.find(({ name }) => name === wanted) ?? (wanted === 'spark' && all.length === 1 ? all[0] : undefined);
  if (!row) {
    const near = didYouMean(wanted, [LOCAL_ENGINE, ...all.map(({ name }) => name)]);
    throw invalid(`There is no engine "${wanted}".${near} An administrator can add one in Settings.`);
  }
  const secretSettings = secretsOf(row);
  if (secretSettings === undefined)
    throw new MillraceError(`The secret settings of "${row.name}" cannot be decrypted. Enter them again.`);
  return { ...sparkEngine.parse({ ...JSON.parse(row.config), secretSettings }), name: row.name };
}

function secretsOf({ name, secretSettings }: Row): string | undefined {
  return secretSettings === null ? '' : decryptSecret(secretSettings, `A secret setting of "${name}"`);
}
