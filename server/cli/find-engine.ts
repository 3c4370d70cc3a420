import { existsSync } from 'node:fs';
import { LOCAL_ENGINE, sparkEngine, type SparkEngine } from '@/lib/engines/spark';
import { invalid } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { homePath } from '@/server/home';

/** `--engine`: one that is saved in the app, or for `spark` with none saved, the one that the environment describes. */
export async function findEngine(name = LOCAL_ENGINE): Promise<(SparkEngine & { name: string }) | undefined> {
  if (name === LOCAL_ENGINE) return undefined;
  const { MILLRACE_SPARK_MASTER: master, MILLRACE_SPARK_SHARED_FOLDER: sharedFolder } = process.env;
  if (existsSync(homePath('millrace.db')) && !(name === 'spark' && master)) {
    const { listEngines, openEngine } = await import('@/server/store/engines');
    if (name !== 'spark' || (await listEngines()).length > 0) return openEngine(name);
  }
  if (name !== 'spark') throw invalid(`There is no engine "${name}".${didYouMean(name, [LOCAL_ENGINE, 'spark'])}`);
  const { data, error } = sparkEngine.safeParse({
    master: master || undefined,
    sharedFolder: sharedFolder || undefined,
  });
  if (data) return { ...data, name };
  const variable = error.issues[0]?.path[0] === 'master' ? 'MASTER' : 'SHARED_FOLDER';
  throw invalid(`MILLRACE_SPARK_${variable}: ${error.issues[0]?.message}`);
}
