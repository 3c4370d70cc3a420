// SQL Server's part in the load protocol.
import { createHash } from 'node:crypto';
import type { SqlServerConfig } from '@/lib/connections/sqlserver';
import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { quoteName } from '@/lib/sql-text';
import { cutChunks } from '@/server/connectors/cut-chunks';
import { findByName } from '@/server/connectors/match-columns';
import type { Destination, Schema } from '@/server/connectors/transactional/destination';
import type { Duck } from '@/server/duckdb/duck';
import { bulkCopy } from './bulk-copy';
import { columnsSql, declarationOf, objectIdSql, tableColumns, typeOf, type TableColumn } from './catalog';
import type { ColumnPlan } from './column-plan';
import { createLandingSql, landingOf, leaveLandingSql } from './remote';
import { identifier, literal, tableSql } from './sql';
import {
  addColumnsSql,
  createStagingSql,
  createTableSql,
  emptySql,
  insertSql,
  mergeSql,
  truncates,
} from './statements';
import { formatTargetName, type Target } from './target';
import type { SqlTransaction } from './transactions';

interface Load {
  duck: Duck;
  config: SqlServerConfig;
  settings: SqlServerWriteSettings;
  target: Target;
  columns: ColumnPlan;
}

const MAX_CHUNK_BYTES = 256 << 20;

export function destinationOf(
  schema: Schema<SqlTransaction>,
  { duck, config, settings, target, columns }: Load,
): Destination<SqlTransaction> {
  const { sent, added, kept } = columns;
  const { tableLock, keepNulls, checkConstraints, fireTriggers } = settings;
  const name = formatTargetName(target);
  const table = tableSql(target.name);
  /** The target's columns once it is locked. */
  let locked: TableColumn[] = [];

  /** Gives a statement the effect that the options have on a bulk copy. Only what is switched on is switched off. */
  async function change(tx: SqlTransaction, statement: string) {
    const afterwards: string[] = [];
    async function suspend(views: string[], parent: string, off: string, on: string) {
      const selects = views.map(
        (view) => `SELECT name FROM sys.${view} WHERE ${parent} = ${objectIdSql(table)} AND is_disabled = 0`,
      );
      const names = (await tx.run(selects.join(';\n')))
        .flatMap(({ rows }) => rows.map(([each]) => identifier(String(each))))
        .join(', ');
      if (!names) return;
      await tx.run(`ALTER TABLE ${table} ${off} ${names}`);
      afterwards.push(`ALTER TABLE ${table} ${on} ${names}`);
    }
    if (!checkConstraints)
      await suspend(
        ['check_constraints', 'foreign_keys'],
        'parent_object_id',
        'NOCHECK CONSTRAINT',
        'CHECK CONSTRAINT',
      );
    if (!fireTriggers) await suspend(['triggers'], 'parent_id', 'DISABLE TRIGGER', 'ENABLE TRIGGER');
    for (const each of [statement, ...afterwards]) await tx.run(each);
  }

  async function fill(tx: SqlTransaction, statement: string) {
    // The server would convert the staged values to another type without a word, rounding them if need be.
    const changed = sent.find(({ target: planned }) => {
      const now = findByName(locked, planned.name);
      return now ? declarationOf(now).toLowerCase() !== declarationOf(planned).toLowerCase() : !added.includes(planned);
    });
    if (changed)
      throw new MillraceError(
        `"${changed.target.name}" in ${name} has changed during the load. Run the pipeline afresh.`,
      );
    // In a batch of its own, since the server looks up a batch's columns before it runs any of it.
    const missing = added.filter((column) => !findByName(locked, column.name));
    for (const each of addColumnsSql(table, missing)) await tx.run(each);

    const hasIdentity = sent.some((column) => column.target.identity);
    if (hasIdentity) await tx.run(`SET IDENTITY_INSERT ${table} ON`);
    await change(tx, statement);
    if (hasIdentity) await tx.run(`SET IDENTITY_INSERT ${table} OFF`);
  }

  return {
    ...schema,
    name,
    target: table,
    countRows: 'COUNT_BIG(*)',

    cut(select, folder, options) {
      const values = sent.map(
        ({ incoming, conversion }, index) => `${conversion.sql(`incoming.${quoteName(incoming.name)}`)} AS c${index}`,
      );
      const converted = `SELECT ${values.join(', ')} FROM (${select}) AS incoming`;
      return cutChunks(duck, converted, folder, { maxRows: settings.batchSize, maxBytes: MAX_CHUNK_BYTES }, options);
    },

    createStaging: (tx, staging) => tx.run(createStagingSql(staging, sent)),

    async copy(tx, { file, rows }, into, signal) {
      const isStaging = into !== table;
      // On a heap with no index, as staging is, loaders share the table lock, and it spares the log.
      const hints = {
        TABLOCK: isStaging || tableLock,
        KEEP_NULLS: keepNulls,
        CHECK_CONSTRAINTS: !isStaging && checkConstraints,
        FIRE_TRIGGERS: !isStaging && fireTriggers,
        [`ROWS_PER_BATCH = ${rows}`]: true,
      };
      const declared = sent.map(({ target: column }) => ({
        name: column.name,
        type: typeOf(column),
        nullable: isStaging || column.nullable,
      }));
      return bulkCopy(
        duck,
        await tx.begun(),
        { file, rows, into, columns: declared, hints: Object.keys(hints).filter((hint) => hints[hint]) },
        signal,
      );
    },

    landing: landingOf(config, target.name, sent, settings),
    createLanding: (tx, landing) => tx.run(createLandingSql(landing, sent)),
    leaveLanding: (tx, landing, staging) => tx.run(leaveLandingSql(landing, staging, sent)),

    async lockTarget(tx) {
      const resource = `millrace ${createHash('sha256').update(table.toLowerCase()).digest('hex')}`;
      const [outcome, described] = await tx.run(`DECLARE @outcome int;
EXEC @outcome = sp_getapplock @Resource = ${literal(resource)}, @LockMode = 'Exclusive';
SELECT @outcome;
${columnsSql(table)}`);
      if (Number(outcome?.rows[0]?.[0]) < 0)
        throw new MillraceError(`Another load holds ${name}, and waiting for it failed.`, { kind: 'transient' });
      locked = tableColumns(described);
      return locked.length > 0;
    },

    async create(tx, staging) {
      await tx.run(createTableSql(table, columns, settings));
      await tx.run(insertSql(table, staging, sent, true));
    },
    empty: (tx) => (truncates(kept, settings) ? tx.run(emptySql(table, true)) : change(tx, emptySql(table, false))),
    insert: (tx, staging) => fill(tx, insertSql(table, staging, sent, tableLock)),
    merge: (tx, staging) => fill(tx, mergeSql(table, staging, columns, tableLock)),
  };
}
