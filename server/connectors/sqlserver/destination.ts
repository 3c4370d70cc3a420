// SQL Server's part in the load protocol.
import { createHash } from 'node:crypto';
import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { quoteName } from '@/lib/sql-text';
import { cutChunks } from '@/server/connectors/cut-chunks';
import { findByName } from '@/server/connectors/match-columns';
import type { Landing, Unreachable } from '@/server/connectors/remote';
import type { Destination, Schema } from '@/server/connectors/transactional/destination';
import type { Duck } from '@/server/duckdb/duck';
import { bulkCopy } from './bulk-copy';
import { columnsSql, declarationOf, objectIdSql, tableColumns, typeOf } from './catalog';
import type { SentColumn } from './column-plan';
import { createLandingSql, leaveLandingSql } from './remote';
import { identifier, literal } from './sql';
import type { SqlTransaction } from './transactions';
import { isText } from './types';

export interface TargetPlan {
  name: string;
  target: string;
  sent: SentColumn[];
  keys: SentColumn[];
  /** For a table that is missing, or is to be made anew. */
  create?: string;
  empty: string;
  landing: Landing | Unreachable;
}

const MAX_CHUNK_BYTES = 256 << 20;
const nameOf = ({ target }: SentColumn) => identifier(target.name);

function mergeSql({ target, sent, keys }: TargetPlan, staging: string, hints: string): string {
  const pair = (column: SentColumn) => `target.${nameOf(column)} = staged.${nameOf(column)}`;
  // A text key may match and still differ, in case for one. An identity column cannot be updated.
  const updated = sent.filter(
    (column) => !column.target.identity && (!keys.includes(column) || isText(typeOf(column.target))),
  );
  return [
    `MERGE INTO ${target} WITH (${hints}) AS target USING ${staging} AS staged ON ${keys.map(pair).join(' AND ')}`,
    ...(updated.length > 0 ? [`WHEN MATCHED THEN UPDATE SET ${updated.map(pair).join(', ')}`] : []),
    `WHEN NOT MATCHED THEN INSERT (${sent.map(nameOf).join(', ')}) VALUES (${sent.map((column) => `staged.${nameOf(column)}`).join(', ')})`,
  ].join('\n');
}

export function destinationOf(
  schema: Schema<SqlTransaction>,
  plan: TargetPlan,
  settings: SqlServerWriteSettings,
  duck: Duck,
): Destination<SqlTransaction> {
  const { name, target, sent } = plan;
  const { tableLock, keepNulls, checkConstraints, fireTriggers } = settings;
  const list = sent.map(nameOf).join(', ');
  const insertSql = (staging: string, isLocked: boolean) =>
    `INSERT INTO ${target}${isLocked ? ' WITH (TABLOCK)' : ''} (${list}) SELECT ${list} FROM ${staging}`;

  /** Gives a statement the effect that the options have on a bulk copy. Only what is switched on is switched off. */
  async function change(tx: SqlTransaction, statement: string) {
    const around: [before: string, after: string][] = [];
    async function suspend(views: string[], parent: string, [off, on]: string[]) {
      const selects = views.map(
        (view) => `SELECT name FROM sys.${view} WHERE ${parent} = ${objectIdSql(target)} AND is_disabled = 0`,
      );
      const names = (await tx.run(selects.join(';\n')))
        .flatMap(({ rows }) => rows.map(([each]) => identifier(String(each))))
        .join(', ');
      if (names) around.push([`ALTER TABLE ${target} ${off} ${names}`, `ALTER TABLE ${target} ${on} ${names}`]);
    }
    if (!checkConstraints)
      await suspend(['check_constraints', 'foreign_keys'], 'parent_object_id', [
        'NOCHECK CONSTRAINT',
        'CHECK CONSTRAINT',
      ]);
    if (!fireTriggers) await suspend(['triggers'], 'parent_id', ['DISABLE TRIGGER', 'ENABLE TRIGGER']);
    if (!statement.startsWith('DELETE') && sent.some((column) => column.target.identity))
      around.push([`SET IDENTITY_INSERT ${target} ON`, `SET IDENTITY_INSERT ${target} OFF`]);
    for (const [before] of around) await tx.run(before);
    await tx.run(`${statement};`);
    for (const [, after] of around) await tx.run(after);
  }

  return {
    ...schema,
    name,
    target,
    countRows: 'COUNT_BIG(*)',

    cut(select, folder, options) {
      const values = sent.map(
        ({ incoming, conversion }, index) => `${conversion.sql(`incoming.${quoteName(incoming.name)}`)} AS c${index}`,
      );
      const converted = `SELECT ${values.join(', ')} FROM (${select}) AS incoming`;
      return cutChunks(duck, converted, folder, { maxRows: settings.batchSize, maxBytes: MAX_CHUNK_BYTES }, options);
    },

    createStaging(tx, staging) {
      const columns = sent.map(
        (column) =>
          `${nameOf(column)} ${declarationOf(column.target)} NULL${column.fillsNulls ? ` DEFAULT ${column.target.default}` : ''}`,
      );
      return tx.run(`CREATE TABLE ${staging} (${columns.join(', ')})`);
    },

    async copy(tx, { file, rows }, into, signal) {
      const isStaging = into !== target;
      // On a heap with no index, as staging is, loaders share the table lock, and it spares the log.
      const hints = {
        TABLOCK: isStaging || tableLock,
        KEEP_NULLS: keepNulls,
        CHECK_CONSTRAINTS: !isStaging && checkConstraints,
        FIRE_TRIGGERS: !isStaging && fireTriggers,
        [`ROWS_PER_BATCH = ${rows}`]: true,
      };
      const columns = sent.map(({ target: column }) => ({
        name: column.name,
        type: typeOf(column),
        nullable: isStaging || column.nullable,
      }));
      return bulkCopy(
        duck,
        await tx.begun(),
        { file, rows, into, columns, hints: Object.keys(hints).filter((hint) => hints[hint]) },
        signal,
      );
    },

    landing: plan.landing,
    createLanding: (tx, landing) => tx.run(createLandingSql(landing, sent)),
    leaveLanding: (tx, landing, staging) => tx.run(leaveLandingSql(landing, staging, sent)),

    async lockTarget(tx) {
      const resource = `millrace ${createHash('sha256').update(target.toLowerCase()).digest('hex')}`;
      const [outcome, described] = await tx.run(`DECLARE @outcome int;
EXEC @outcome = sp_getapplock @Resource = ${literal(resource)}, @LockMode = 'Exclusive';
SELECT @outcome;
${columnsSql(target)}`);
      if (Number(outcome?.rows[0]?.[0]) < 0)
        throw new MillraceError(`Another load holds ${name}, and waiting for it failed.`, { kind: 'transient' });
      const columns = tableColumns(described);
      // The server would convert the staged values to another type without a word, rounding them if need be.
      const changed = sent.find(({ target: planned }) => {
        const now = findByName(columns, planned.name);
        return !now || declarationOf(now).toLowerCase() !== declarationOf(planned).toLowerCase();
      });
      const isWritten =
        ['append', 'upsert'].includes(settings.mode) ||
        (settings.mode === 'overwrite' && settings.overwriteBy !== 'recreate');
      if (columns.length > 0 && changed && isWritten)
        throw new MillraceError(
          `"${changed.target.name}" in ${name} has changed during the load. Run the pipeline afresh.`,
        );
      return columns.length > 0;
    },

    async create(tx, staging) {
      await tx.run(plan.create ?? '');
      await tx.run(insertSql(staging, true));
    },
    empty: (tx) => (plan.empty.startsWith('DELETE') ? change(tx, plan.empty) : tx.run(plan.empty)),
    insert: (tx, staging) => change(tx, insertSql(staging, tableLock)),
    merge: (tx, staging) => change(tx, mergeSql(plan, staging, tableLock ? 'HOLDLOCK, TABLOCK' : 'HOLDLOCK')),
  };
}
