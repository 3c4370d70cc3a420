import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { Column } from '@/lib/types/column';
import type { NodeContext } from '@/server/connectors/connector';
import { findByName } from '@/server/connectors/match-columns';
import type { LoadPlan, Sink } from '@/server/connectors/sink';
import { planForExisting } from '@/server/connectors/save-modes';
import { discardLoad } from '@/server/connectors/transactional/ledger';
import { planLoad } from '@/server/connectors/transactional/plan-load';
import { findCollation, findTable, type Found, type Table } from './catalog';
import { planColumns, type SentColumn } from './column-plan';
import type { Connection } from './connection';
import { destinationOf } from './destination';
import { createTableSql, newColumns } from './new-table';
import { landingOf } from './remote';
import { formatNameParts, identifier, parseTableName } from './sql';
import { schemaOf } from './transactions';

/** A smaller batch goes to a columnstore's delta store, uncompressed. */
const COMPRESSED_BATCH_ROWS = 102_400;

function keysOf(names: string[], sent: SentColumn[], table: string): SentColumn[] {
  const named = sent.map((column) => ({ name: column.target.name, column }));
  return [...new Set(names)].map((name) => {
    const found = findByName(named, name);
    if (found) return found.column;
    throw new MillraceError(`The key "${name}" is not among the columns that are written to ${table}.`, {
      field: 'keys',
    });
  });
}

function warningsAbout(table: Table, settings: SqlServerWriteSettings, isDirect: boolean): string[] {
  const { batchSize, checkConstraints, columnTypes, columnstore, createTableOptions } = settings;
  return Object.entries({
    [`Batches of under ${COMPRESSED_BATCH_ROWS.toLocaleString('en')} rows are not compressed by a columnstore. Raise "batchSize".`]:
      isDirect && table.storage === 'columnstore' && batchSize < COMPRESSED_BATCH_ROWS,
    'Checks and foreign keys are skipped, and the server will stop trusting them.': !checkConstraints,
    'The table exists, so the column types and options for a new table are not used.':
      columnTypes.length > 0 || columnstore || createTableOptions,
  }).flatMap(([warning, applies]) => (applies ? warning : []));
}

export function openSink(connection: Connection, settings: SqlServerWriteSettings, context: NodeContext): Sink<Found> {
  const given = parseTableName(settings.table);
  const { mode } = settings;
  const recreate = mode === 'overwrite' && settings.overwriteBy === 'recreate';
  const schemaFor = ({ schema }: Found) => schemaOf(connection, { database: given.database, schema }, settings);

  async function plan(columns: Column[], found: Found): Promise<LoadPlan> {
    const name = formatNameParts([given.database, found.schema, given.name]);
    const exists = found.table !== undefined;
    const idle = planForExisting(name, { mode, exists });
    if (idle) return idle;
    const refuse = (message: string) => new MillraceError(message, { field: 'table' });
    if (given.name.startsWith('#'))
      throw refuse(`${name} is a temporary table, which would vanish with the run. Name a lasting one.`);
    if (!exists && !found.schemaExists) throw refuse(`There is no schema "${found.schema}". Create it first.`);
    if (found.table && !found.table.isTable) throw refuse(`${name} is not a table. Write to the table behind it.`);
    if (mode === 'overwrite' && found.table?.cascades)
      throw refuse(`Emptying ${name} would cascade to the rows of other tables that refer to it. Upsert instead.`);

    const schema = schemaFor(found);
    const target = schema.table(given.name);
    const kept = recreate ? undefined : found.table;
    const tableColumns =
      kept?.columns ??
      (await newColumns(columns, settings, async (collation) => {
        const known =
          collation === undefined ? found.collation : await findCollation(connection, collation, context.signal);
        if (known) return known;
        throw new MillraceError(`The server has no collation "${collation}".`, { field: 'columnTypes' });
      }));
    const { sent, checks, warnings } = planColumns(columns, { name, columns: tableColumns }, settings);
    const upsertKeys = settings.keys.length > 0 ? settings.keys : (kept?.primaryKey ?? []);
    const keys = keysOf(mode === 'upsert' ? upsertKeys : kept ? [] : settings.keys, sent, name);
    const create = kept
      ? undefined
      : createTableSql(
          target,
          tableColumns,
          keys.map((key) => key.target.name),
          settings,
        );
    const empty =
      (kept?.truncatable ?? true) && settings.overwriteBy === 'truncate'
        ? `TRUNCATE TABLE ${target}`
        : `DELETE FROM ${target}`;

    // A bulk copy carries no NULL for a column that takes none, so only staging can give it the default.
    const needsStaging = sent.some(({ fillsNulls, target: column }) => fillsNulls && !column.nullable);
    const unstaged = settings.reliabilityLevel === 'BEST_EFFORT' && !needsStaging;
    if (settings.reliabilityLevel === 'BEST_EFFORT' && needsStaging)
      warnings.push('The rows are staged, so that NULLs can take their defaults.');
    const isDirect = unstaged && mode === 'append' && exists;

    const landing = landingOf(connection.config, given.database, target, sent);

    return planLoad(
      destinationOf(schema, { name, target, sent, keys, create, empty, landing }, settings, context.duck),
      {
        mode,
        exists,
        recreate,
        keys: keys.map((key) => ({ incoming: key.incoming.name, sql: identifier(key.target.name) })),
      },
      {
        statements: create
          ? [...(exists ? [`DROP TABLE ${target}`] : []), create]
          : mode === 'overwrite'
            ? [empty]
            : [],
        warnings: [...warnings, ...(kept ? warningsAbout(kept, settings, isDirect) : [])],
        checks,
        // With an index the table lock is exclusive, and a second writer would only wait.
        concurrency: isDirect && settings.tableLock && kept?.hasIndexes ? 1 : settings.concurrency,
        unstaged,
      },
    );
  }

  return {
    inspect: (signal) => findTable(connection, given, signal),
    plan,
    discard: (loadId, found) => discardLoad(schemaFor(found), loadId),
  };
}
