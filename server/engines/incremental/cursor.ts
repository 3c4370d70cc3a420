// Reading on from a cursor. Rows at or behind it are read again, and told from late arrivals by a digest of all their
// values. Equal rows are counted, so a table with no key loses and doubles none.
import { MillraceError } from '@/lib/errors';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { familyOf, isNumeric } from '@/lib/types/family';
import { predicateSql } from '@/server/connectors/dialect';
import type { Predicate, Scan } from '@/server/connectors/scan';
import type { Source } from '@/server/connectors/source';
import type { Duck } from '@/server/duckdb/duck';
import { storedSelect, storeRows, type StoredRows } from '@/server/engines/local/stored-rows';
import { lookedBack } from './cursor-column';
import type { CursorPosition } from './positions';

const DIGEST = '"millrace:digest"';

const constant = (text: string | null, type: string) => `CAST(${text === null ? 'NULL' : quoteText(text)} AS ${type})`;
const kindOf = ({ type }: Column) => (isNumeric(type) ? 'number' : familyOf(type));

/** A file's 1.5 is still the same value when tomorrow's rows make it 1.50. */
function digestOf(columns: Column[]): string {
  const texts = columns.map(({ name, type }) => {
    const text = `CAST(${quoteName(name)} AS VARCHAR)`;
    return isNumeric(type) ? `regexp_replace(${text}, '\\.0*$|(\\.\\d*[1-9])0+$', '\\1')` : text;
  });
  return `unhex(md5(CAST(to_json([${texts.join(', ')}]) AS VARCHAR)))`;
}

/** The columns that earlier digests were made from, as they are now. A column added since is not looked at. */
function digestedColumns(columns: Column[], position: CursorPosition | undefined): Column[] {
  if (!position || position.window.rows === 0) return columns;
  return position.digested.map((before) => {
    const column = columns.find(({ name }) => name === before.name);
    if (column && kindOf(column) === kindOf(before)) return column;
    throw new MillraceError(
      `"${before.name}" was ${before.type} in the last run and is now ${column?.type ?? 'gone'}, so rows that were ` +
        'loaded cannot be told from new ones. Restore the column, pin its type, or reset the position.',
    );
  });
}

/** Those of these bounds that the source's database can apply. Rows with no cursor are always read. */
export function cursorFilters(source: Source, column: Column, bounds: { '>='?: string | null; '<='?: string | null }) {
  return (['>=', '<='] as const).flatMap((operator) => {
    const value = bounds[operator];
    if (typeof value !== 'string' || !source.dialect) return [];
    const filter: Predicate = {
      kind: 'or',
      operands: [
        { kind: 'compare', column, operator, value },
        { kind: 'null', column },
      ],
    };
    return predicateSql(source.dialect, filter) === undefined ? [] : [filter];
  });
}

export interface CursorRead {
  column: Column;
  position?: CursorPosition;
  /** Rows past it wait for the next run. Null when the source had no value; absent when there is no bound. */
  ceiling?: string | null;
  filters: Predicate[];
}

/** The source less the rows that have been loaded. Its `select` must be given every partition at once. */
export function newRowsOf(source: Source, { column, position, ceiling, filters }: CursorRead): Source {
  const narrowed = (scan: Scan): Scan => ({ ...scan, filters: [...scan.filters, ...filters] });
  const digest = digestOf(digestedColumns(source.columns, position));
  const cursor = quoteName(column.name);
  const fetch = source.fetch?.bind(source);

  function select(all: string): string {
    const bound = ceiling === undefined ? 'true' : `${cursor} <= ${constant(ceiling, column.type)}`;
    if (!position) return `SELECT * FROM (${all}) WHERE ${cursor} IS NULL OR ${bound}`;
    const [last, floor] = [position.value, position.floor].map((text) => constant(text, position.column.type));
    return `SELECT * FROM (${all}) WHERE ${cursor} IS NOT NULL AND coalesce(${cursor} > ${last}, true) AND ${bound}
      UNION ALL
      SELECT met.* EXCLUDE (${DIGEST})
      FROM (SELECT *, ${digest} AS ${DIGEST} FROM (${all})
            WHERE ${cursor} IS NULL OR (${cursor} <= ${last} AND coalesce(${cursor} >= ${floor}, true))) AS met
      LEFT JOIN (SELECT digest, count(*) AS times FROM (${storedSelect(position.window)}) GROUP BY digest) AS loaded
        ON loaded.digest = met.${DIGEST}
      QUALIFY row_number() OVER (PARTITION BY met.${DIGEST}) > coalesce(loaded.times, 0)`;
  }

  return {
    ...source,
    split: (scan, signal) => source.split(narrowed(scan), signal),
    fetch: fetch && ((scan, part, transfer) => fetch(narrowed(scan), part, transfer)),
    select: (scan, parts) => select(source.select(narrowed(scan), parts)),
  };
}

/** The position once these rows have been loaded too. Its window is written to `file`. */
export async function cursorAfter(
  duck: Duck,
  rows: StoredRows,
  { column, position, lookBack, file }: Pick<CursorRead, 'column' | 'position'> & { lookBack: unknown; file: string },
): Promise<CursorPosition> {
  const digested = digestedColumns(rows.columns, position).map(({ name, type }) => ({ name, type }));
  const added = `SELECT ${quoteName(column.name)} AS value, ${digestOf(digested)} AS digest FROM (${storedSelect(rows)})`;
  const known = position ? `${storedSelect(position.window)} UNION ALL ${added}` : added;
  const columns = await duck.describe(known);
  const type = columns[0]?.type ?? column.type;
  // A floor never goes down: the rows below it are no longer remembered.
  const [{ value = null, floor = null } = {}] = await duck.rows<{ value: string | null; floor: string | null }>(
    `SELECT CAST(last AS VARCHAR) AS value,
            CAST(greatest(${lookedBack('last', type, lookBack)}, ${constant(position?.floor ?? null, type)}) AS VARCHAR) AS floor
     FROM (SELECT max(value) AS last FROM (${known}))`,
  );
  const recent = `SELECT * FROM (${known}) WHERE coalesce(value >= ${constant(floor, type)}, true)`;
  const window = await storeRows(duck, recent, columns, file, {});
  return { column: { name: column.name, type }, value, floor, digested, window };
}
