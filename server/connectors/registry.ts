import type { Connection } from '@/lib/connections/declaration';
import { MillraceError } from '@/lib/errors';
import type { Connector, Database, DatabaseModule } from './connector';

/** Loaded on demand, so that a run pays only for the drivers that it uses. */
const DATABASES: Record<string, () => Promise<DatabaseModule>> = {
  clickhouse: () => import('./clickhouse'),
  postgres: () => import('./postgres'),
  sqlserver: () => import('./sqlserver'),
  ydb: () => import('./ydb'),
};

export async function openDatabase({ kind, config }: Connection): Promise<Database> {
  const load = DATABASES[kind];
  if (!load) throw new MillraceError(`There is no connector for "${kind}".`, { kind: 'invalid' });
  return (await load()).open(config);
}

export async function openFiles(): Promise<Connector> {
  return (await import('./file')).files;
}
