import type { AwkwardColumn, EndName } from '@/e2e/pairs/end';
import { clickhouse } from './clickhouse';
import { parquet } from './parquet';
import { postgres } from './postgres';
import { sqlserver } from './sqlserver';
import { csv, json, xlsx } from './text-files';
import { ydb } from './ydb';

/** What each source holds. */
export const TABLES: Record<EndName, AwkwardColumn[]> = {
  clickhouse,
  postgres,
  sqlserver,
  ydb,
  parquet,
  csv,
  json,
  xlsx,
};
