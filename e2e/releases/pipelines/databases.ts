import { documentOf, typedTable } from '@/e2e/support/workbench';
import type { Settings } from '@/lib/nodes/declaration';
import { results, type Nodes } from './results';

const rows = typedTable({ id: 'INTEGER', name: 'VARCHAR', amount: 'DECIMAL(9,2)', at: 'TIMESTAMP' }, [
  [1, 'Größe', '1.50', '2026-01-31 09:30:00.123456'],
  [2, null, '-9999999.99', '2026-02-01 00:00:00'],
]);
const retries = { maxRetries: 2, initialBackoff: 0.1, maxCumulativeBackoff: 30 };

interface Particulars {
  /** Each is a target after the one before. The first makes the table. */
  writes: Settings[];
  table?: Settings;
  query?: Settings;
  more?: Nodes;
}

/** Writes a table, and reads it back both by its name and by a query. */
function roundTrip(kind: string, { writes, table, query, more }: Particulars) {
  const connection = kind;
  const targets = writes.map((settings, index) => [
    `write${index}`,
    {
      type: `${kind}.write`,
      input: 'rows',
      ...(index === 0 ? { keys: ['id'], concurrency: 2, ...retries } : { after: [`write${index - 1}`] }),
      ...{ connection, table: 'kept', ...settings },
    },
  ]);
  const read = { type: `${kind}.read`, connection, after: [`write${writes.length - 1}`] };
  const nodes = {
    rows,
    ...Object.fromEntries(targets),
    table: {
      ...{
        ...read,
        table: 'kept',
        partitionColumn: 'id',
        lowerBound: 1,
        upperBound: 3,
        numPartitions: 2,
        concurrency: 2,
      },
      ...{ cursorColumn: 'at', lookBack: '10 minutes', ...retries, ...table },
    },
    query: { ...read, query: 'SELECT id, name FROM kept', pushdown: false, ...query },
    ...more,
    ...results('table', 'query'),
  };
  return documentOf(nodes, { name: `Through ${kind}` });
}

export const DATABASES = {
  clickhouse: roundTrip('clickhouse', {
    writes: [
      {
        ...{ mode: 'upsert', optimize: false, engine: 'ReplacingMergeTree', orderBy: 'id', primaryKey: 'id' },
        ...{ partitionBy: 'id % 2', tableSettings: { index_granularity: 1024 }, settings: { max_threads: 1 } },
        ...{ columnTypes: [{ name: 'id', type: 'UInt32' }], sampleBy: 'id', nullCollections: 'empty' },
        ...{ clusterByPartition: false, sortByKey: 'never', batchSize: 5000 },
      },
      { mode: 'replaceWhere', where: 'id > 0', newColumns: 'ignore' },
    ],
    table: { final: true, fixedStringAs: 'text', aggregateFunctionAs: 'value', settings: { max_threads: 1 } },
    query: {
      query: 'SELECT id, name, at, map(id, 1) AS pairs FROM kept',
      ...{ bytesColumns: ['name'], wideTimeColumns: ['at'], pairColumns: ['pairs'] },
    },
  }),
  postgres: roundTrip('postgres', {
    writes: [
      {
        columnTypes: [{ name: 'amount', type: 'numeric' }],
        staging: true,
        batchSize: 5000,
        lockTimeout: 30,
        queryTimeout: 60,
      },
      { mode: 'overwrite', overwriteBy: 'truncate', newColumns: 'add', keepIdentity: true, stagingSchema: 'public' },
    ],
    table: { changedSource: 'continue', numericScale: 3, textColumns: ['name'], queryTimeout: 60 },
    more: {
      command: { type: 'command', after: ['write1'], connection: 'postgres', query: 'ANALYZE kept', repeatable: true },
    },
  }),
  sqlserver: roundTrip('sqlserver', {
    writes: [
      {
        ...{
          columnTypes: [{ name: 'name', type: 'nvarchar(20)' }],
          createTableOptions: 'WITH (DATA_COMPRESSION = NONE)',
        },
        ...{
          columnstore: false,
          reliabilityLevel: 'NO_DUPLICATES',
          tableLock: true,
          batchSize: 5000,
          queryTimeout: 60,
        },
      },
      {
        ...{ mode: 'overwrite', overwriteBy: 'delete', newColumns: 'ignore', keepIdentity: true, keepNulls: false },
        ...{ checkConstraints: false, fireTriggers: false, isolationLevel: 'SERIALIZABLE', stagingSchema: 'dbo' },
      },
    ],
    table: { isolationLevel: 'REPEATABLE_READ', queryTimeout: 60 },
    query: {
      sessionInitStatement: 'SELECT id, name INTO #all FROM kept',
      prepareQuery: 'WITH few AS (SELECT id, name FROM #all WHERE id < 2)',
      query: 'SELECT id, name FROM few',
    },
  }),
  ydb: roundTrip('ydb', {
    writes: [
      {
        ...{ autoCreate: true, tableType: 'column', minPartitions: 2, wideDates: false, batchBytes: 100_000 },
        ...{ columnTypes: [{ name: 'name', type: 'String' }], batchSize: 5000 },
      },
      { mode: 'overwrite', overwriteBy: 'delete', newColumns: 'ignore' },
      { table: 'unkeyed', autoKeyName: 'row_key', method: 'yql' },
    ],
    table: { stringAs: 'text' },
  }),
};

const onClickHouse = { connection: 'clickhouse', table: 'spread' };

export const CLUSTERS = documentOf(
  {
    shards: { type: 'clickhouse.read', ...onClickHouse, distributed: 'shards', rowsPerPartition: 1000 },
    replicas: {
      ...{ type: 'clickhouse.write', input: 'shards', ...onClickHouse, staging: false, distributed: 'through' },
      ...{ insertDistributedSync: false, insertQuorum: 2, insertDeduplicate: false },
    },
    pages: { type: 'postgres.read', connection: 'postgres', table: 'large', rowsPerPartition: 1000 },
    wide: {
      type: 'sqlserver.read',
      connection: 'sqlserver',
      table: 'large',
      rowsPerPartition: 1000,
      wideTimeColumns: ['at'],
    },
    pool: {
      type: 'sqlserver.write',
      input: 'pages',
      connection: 'sqlserver',
      table: 'pool',
      dataPoolDataSource: 'none',
    },
  },
  { name: 'Settings for larger servers than the tests have' },
);
