import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import type { NodeContext } from '@/server/connectors/connector';
import { parquetColumnName } from '@/server/connectors/parquet-file';
import type { Source } from '@/server/connectors/source';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { Connection } from './connection';
import { describeSource } from './describe-source';
import { dialectOf } from './dialect';
import { download } from './download';
import { runQuery } from './query';
import { fromParquet, readColumns } from './read-columns';
import { resultOf, scanQuery, type Scanned } from './scan-query';
import { versionsOf } from './source-versions';
import { splitter, WHOLE, type Slice } from './split';

export async function openSource(
  connection: Connection,
  settings: YdbReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const described = await describeSource(connection, settings, context);
  const read = readColumns(described.columns, settings);
  const source: Scanned = {
    ...described,
    columns: read,
    dialect: dialectOf(read),
    // Rows that are split have no order to keep.
    sorted: settings.partitionColumn ? undefined : described.sorted,
  };
  const table = source.stored?.table;
  const columns = read.map(({ name, type }): Column => {
    const place = (table?.key ?? []).findIndex((part) => part.name === name) + 1;
    return { name, type: type.duck, origin: { connector: 'ydb', type: type.text, ...(place > 0 && { key: place }) } };
  });
  const split = splitter(source, columns, settings);
  const estimatedRows = Number(table?.description.tableStats?.rowsEstimate) || undefined;
  let hasGivenRows = false;

  return {
    columns,
    estimatedRows,
    fingerprint: JSON.stringify(columns),
    versions: versionsOf(connection, described, () => hasGivenRows),
    warnings: read
      .filter(({ type }) => !type.carrier)
      .map(
        ({ name, type }) => `"${name}" is ${type.text}, which is read as ${type.duck === 'JSON' ? 'JSON' : 'text'}.`,
      ),
    dialect: source.sorted ? undefined : source.dialect,
    explain: (scan) => scanQuery(source, scan).yql,
    async split(scan, signal) {
      const ask = (yql: string) => runQuery(connection, { yql, transaction: 'read', signal });
      const partitions = scan.limit === undefined ? await split(ask) : [WHOLE];
      return estimatedRows
        ? partitions.map((each) => ({ ...each, rows: Math.ceil(estimatedRows / partitions.length) }))
        : partitions;
    },
    fetch(scan, part, transfer) {
      function onRows(rows: number): void {
        // An aggregate without groups gives a row for an empty table too.
        hasGivenRows ||= scan.columns.length > 0;
        transfer.onRows(rows);
      }
      return download({ connection, source, scan, policy: settings }, part, { ...transfer, onRows });
    },
    select(scan, parts) {
      const items = resultOf(source, scan).map(
        ({ name, type }, index) => `${fromParquet(type, `part.${parquetColumnName(index)}`)} AS ${quoteName(name)}`,
      );
      return `SELECT ${items.join(', ')} FROM ${readParquet(parts.map(({ file }) => file))} AS part`;
    },
  };
}
