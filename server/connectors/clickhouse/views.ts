// Moving parts into a table does not fire its materialized views, and an INSERT into it cannot safely be repeated.
// So a load runs each view's query over the staged rows itself, stages the result, and moves that too.
import { maskSql } from '@/server/connectors/native-sql';
import { findTable, isMergeTree, isReplicated, type Table } from './catalog';
import type { Connection } from './connection';
import { formatTableName, identifier, NAME, SYNTAX, unquote, type TableName } from './sql';

/** A view's query, cut where it names its source. */
type Query = { before: string; after: string };

/** `source` is the index of the view whose output it reads; absent, it reads the loaded rows. */
export type StagedView = { name: string; query: Query; into: Table; source?: number };

/** Each comes after its source. `obstacle` says why some view's work cannot be staged. */
export type Views = { staged: StagedView[]; obstacle?: string };

const MAX_VIEWS = 100;

export async function findViews(connection: Connection, table: Table, signal?: AbortSignal): Promise<Views> {
  const staged: StagedView[] = [];
  const sources: { table: Table; source?: number }[] = [{ table }];
  for (const { table: read, source } of sources) {
    for (const viewName of read.views) {
      const name = formatTableName(viewName);
      const stop = (cause: string) => ({ staged: [], obstacle: `The materialized view ${name} ${cause}` });
      const view = await findTable(connection, viewName, signal);
      if (view && !view.view) continue;
      const into = view?.view && (await findTable(connection, view.view.into, signal));
      if (!view?.view || !into) return stop('or its table is hidden from this user');
      if (into.engine !== 'Null' && (!isMergeTree(into.engine) || isReplicated(into.engine)))
        return stop(`writes to a ${into.engine} table`);
      const query = cutAtSource(view.view.select, read);
      if (!query) return stop(`does not read ${formatTableName(read)} exactly once`);
      if (staged.length === MAX_VIEWS) return stop(`is one of more than ${MAX_VIEWS}`);

      staged.push({ name, query, into, source });
      sources.push(...[into, view].map((each) => ({ table: each, source: staged.length - 1 })));
    }
  }
  return { staged };
}

/** The server stores a view's query in a normal form, with each table's database written out. */
function cutAtSource(select: string, { database, name }: TableName): Query | undefined {
  const masked = maskSql(select, SYNTAX);
  const pairs = new RegExp(`(?<![\\w.])(${NAME})\\.(${NAME})(\\.?)`, 'gs');
  const mentions = [...select.matchAll(pairs)].filter(
    (match) =>
      unquote(match[1] ?? '') === database &&
      unquote(match[2] ?? '') === name &&
      !(masked[match.index - 1] === "'" && masked[match.index] === "'"),
  );
  const [table, ...others] = mentions.filter((match) => !match[3]);
  if (!table || others.length > 0) return undefined;

  // Columns written database.table.column find the stand-in under the table's name.
  const shorten = (start: number, end: number) =>
    mentions
      .filter((match) => match[3] && match.index >= start && match.index < end)
      .reduceRight(
        (sql, { index, 1: prefix = '' }) => sql.slice(0, index - start) + sql.slice(index - start + prefix.length + 1),
        select.slice(start, end),
      );
  const after = shorten(table.index + table[0].length, select.length);
  return {
    before: shorten(0, table.index),
    after: after.startsWith(' AS ') ? after : ` AS ${identifier(name)}${after}`,
  };
}
