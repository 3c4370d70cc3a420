import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { columnNamed, findByName, listNames, matchColumns } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import { valueChecks } from '@/server/connectors/value-checks';
import type { Table, TableColumn } from './catalog';
import { encodingOf, type Encoding } from './encode';
import { newColumn, newTable } from './new-table';
import { refuseOwnNames, wireName } from './own-names';
import { plainEncodingOf, type PlainEncoding } from './plain-encoding';
import { usualZones } from './printed-times';
import { formatTableName } from './sql';
import type { Target } from './target';
import { holds, parseClickHouseType } from './types';

/** An incoming column, the table's column that it fills, and its name in between. */
export type SentColumn = {
  incoming: Column;
  target: TableColumn;
  encoding: Encoding;
  plain?: PlainEncoding;
  wire: string;
};

export interface ColumnPlan {
  /** The table that will hold the rows, or one of them: as it is, or as it will be created. */
  table: Table;
  incoming: Column[];
  sent: SentColumn[];
  added: TableColumn[];
  checks: ValueCheck[];
  warnings: string[];
}

export function planColumns(columns: Column[], settings: ClickHouseWriteSettings, target: Target): ColumnPlan {
  const name = formatTableName(target.name);
  const table = target.places[0].table ?? newTable(columns, settings, target);
  for (const [index, given] of target.columnTypes.entries()) {
    const field = `columnTypes.${index}`;
    const actual = findByName(table.columns, given.name);
    if (!actual) columnNamed(columns, given.name, `${field}.name`);
    else if (actual.type !== given.type)
      throw new MillraceError(`"${actual.name}" is ${actual.type} in ${name}, but "columnTypes" says ${given.type}.`, {
        field,
      });
  }

  const uses = table.columns.map((column) => ({
    ...column,
    use: ['MATERIALIZED', 'ALIAS'].includes(column.defaultKind) ? ('computed' as const) : ('optional' as const),
  }));
  const match = matchColumns(columns, { name, columns: uses }, settings.newColumns);
  // The rows that the table already has get NULL, not a zero that nobody wrote.
  const added = match.added.map((incoming) => ({
    incoming,
    target: newColumn(incoming, target.columnTypes, 'needed'),
  }));

  refuseOwnNames([...table.columns, ...match.added], 'table', 'Rename the column.');

  const options = {
    wide: target.wide,
    zones: usualZones(target.zone, settings.settings),
    nullCollections: settings.nullCollections,
  };
  const sent = [...match.pairs, ...added].map(({ incoming, target: column }, index) => {
    const [from, to] = [parseType(incoming.type), parseClickHouseType(column.type)];
    const encoding = encodingOf(from, to, options);
    if (encoding)
      return { incoming, target: column, encoding, plain: plainEncodingOf(from, to, encoding), wire: wireName(index) };
    throw new MillraceError(
      `"${incoming.name}" is ${incoming.type}, which cannot go into ${column.type} in ${name}. Change its type first, or leave it out.`,
    );
  });

  const warnings = [...match.warnings];
  const zeroed = match.unfilled.filter((column) => !column.defaultKind && !parseClickHouseType(column.type).nullable);
  if (zeroed.length > 0)
    warnings.push(
      `Nothing comes in for ${listNames(zeroed)}, which has no DEFAULT: ClickHouse fills in zero or empty.`,
    );
  const json = sent.map((column) => column.target).filter(({ type }) => holds(parseClickHouseType(type), 'json'));
  if (json.length > 0)
    warnings.push(
      `The JSON type of ${listNames(json)} keeps no null, empty object or order of keys, and nests a key with a dot.`,
    );

  return {
    table,
    incoming: columns,
    sent,
    added: added.map((column) => column.target),
    checks: sent.flatMap(({ incoming, target: { type }, encoding }) =>
      valueChecks(incoming.name, encoding.rules, { table: name, type }),
    ),
    warnings,
  };
}
