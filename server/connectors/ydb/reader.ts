import { MillraceError } from '@/lib/errors';
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import type { NodeContext } from '@/server/connectors/connector';
import { columnNamed } from '@/server/connectors/match-columns';
import type { Scan } from '@/server/connectors/scan';
import type { Source } from '@/server/connectors/source';
import { checkRangeSettings } from '@/server/connectors/split-range';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { Connection } from './connection';
import { fromParquet } from './decode-rows';
import { scanQueries } from './dialect';
import { download } from './download';
import { rangeClauses, type KeyPoint } from './key-range';
import { parquetColumnName } from '@/server/connectors/parquet-file';
import { runQuery } from './query';
import { openRelation } from './relation';
import { onTablet, rangeOperand, splitByColumn, splitByShard, splitByTablet, WHOLE, type Slice } from './split';

export async function openSource(
  connection: Connection,
  settings: YdbReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const relation = await openRelation(connection, settings, context);
  const { prelude, from, stored } = relation;
  const key = stored?.table.key ?? [];
  const read = relation.columns.map(({ name, type, nullable }) => ({
    name,
    nullable,
    type: type.name === 'String' && settings.stringAs === 'text' ? { ...type, duck: 'VARCHAR' } : type,
  }));
  const clash = read.find(
    ({ name }, index) => read.findIndex((each) => each.name.toLowerCase() === name.toLowerCase()) < index,
  );
  if (clash)
    throw new MillraceError(`Two columns called "${clash.name}" differ only in case. Read a query that renames one.`);

  const columns = read.map(({ name, type }): Column => {
    const place = key.findIndex((part) => part.name === name) + 1;
    return { name, type: type.duck, origin: { connector: 'ydb', type: type.text, ...(place > 0 && { key: place }) } };
  });
  const queries = scanQueries(read);
  const splitColumn = settings.partitionColumn && columnNamed(columns, settings.partitionColumn, 'partitionColumn');
  if (splitColumn) {
    checkRangeSettings(splitColumn, settings);
    rangeOperand(splitColumn, queries.dialect);
  }
  const sorted = splitColumn ? undefined : relation.sorted;
  const estimatedRows = Number(stored?.table.description.tableStats?.rowsEstimate) || undefined;

  /** A row table gives rows in the order of its key at no cost. A column table would have to sort them. */
  const resumeKey = ({ measures, limit }: Scan) =>
    stored?.table.kind === 'row' && !measures && limit === undefined && key.every(({ type }) => type.carrier)
      ? key
      : undefined;

  function queryFor(scan: Scan, slice: Slice, after?: KeyPoint) {
    if (sorted) return { yql: prelude + sorted };
    const { declarations, parameters, where } = rangeClauses(key, {
      ...slice.range,
      ...(after && { from: undefined, after }),
    });
    const select = queries.select(scan, {
      from: slice.tablet ? onTablet(from, slice.tablet) : from,
      where: [slice.where, ...where],
      inOrderOf: resumeKey(scan)?.map(({ name }) => name),
    });
    return { yql: prelude + declarations + select, parameters };
  }

  async function partitionsOf(scan: Scan, signal: AbortSignal) {
    const ask = (yql: string) => runQuery(connection, { yql, transaction: 'read', signal });
    if (scan.limit !== undefined) return [WHOLE];
    if (splitColumn) return splitByColumn(relation, splitColumn, queries.dialect, settings, ask);
    if (!stored || settings.numPartitions === 1) return [WHOLE];
    const { path, table } = stored;
    return table.kind === 'row' ? splitByShard(table, settings.numPartitions) : splitByTablet(path, table, ask);
  }

  return {
    columns,
    estimatedRows,
    fingerprint: JSON.stringify(columns),
    warnings: read
      .filter(({ type }) => !type.carrier)
      .map(
        ({ name, type }) => `"${name}" is ${type.text}, which is read as ${type.duck === 'JSON' ? 'JSON' : 'text'}.`,
      ),
    dialect: sorted ? undefined : queries.dialect,
    explain: (scan) => queryFor(scan, {}).yql,
    async split(scan, signal) {
      const partitions = await partitionsOf(scan, signal);
      return estimatedRows
        ? partitions.map((each) => ({ ...each, rows: Math.ceil(estimatedRows / partitions.length) }))
        : partitions;
    },
    fetch(scan, { partition, file }, transfer) {
      const query = (after?: KeyPoint) => queryFor(scan, partition.spec, after);
      return download(
        connection,
        { columns: queries.resultOf(scan), key: resumeKey(scan), query, policy: settings },
        file,
        transfer,
      );
    },
    select(scan, parts) {
      const items = queries
        .resultOf(scan)
        .map(
          ({ name, type }, index) => `${fromParquet(type, `part.${parquetColumnName(index)}`)} AS ${quoteName(name)}`,
        );
      return `SELECT ${items.join(', ')} FROM ${readParquet(parts.map(({ file }) => file))} AS part`;
    },
  };
}
