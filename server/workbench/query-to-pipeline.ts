import path from 'node:path';
import { invalid, MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { emptyDocument, type DocumentNode } from '@/lib/pipeline/document';
import { sqlDepthError } from '@/lib/pipeline/sql-depth';
import { quoteName } from '@/lib/sql-text';
import type { OperationResults, ParsedInput } from '@/lib/workbench/operations';
import { connectionNamed } from '@/server/plan/connectors';
import { findNamed, objectsIn, type BaseTable, type Query } from '@/server/plan/sql/ast';
import { parseQuery } from '@/server/plan/sql/parse';
import { spanOf } from '@/server/plan/sql/span-of';
import { tablesRead } from '@/server/plan/sql/tables-read';
import { foldLongNames, nameLengthAt, nameParts } from './dotted-names';
import type { Question } from './question';

const QUERY_NODE = 'query';

/** Makes a pipeline of a console query, so that it runs through the same planner. Its text changes only where it names a table. */
export async function queryToPipeline(
  input: ParsedInput<'queryToPipeline'>,
  question: Question,
): Promise<OperationResults['queryToPipeline']> {
  const tooDeep = sqlDepthError(input.sql);
  if (tooDeep) throw invalid(tooDeep);
  const sql = foldLongNames(input.sql, Object.keys(question.connections));
  const tree = await parseQuery(question.duck, sql);
  const clauses = [...objectsIn(tree)].flatMap((part) => ('cte_map' in part ? (part as Query).cte_map.map : []));
  const taken = [QUERY_NODE, ...clauses.map(({ key }) => key)].map((name) => ({ name }));
  const sources = new Map<string, { id: string; node: DocumentNode }>();
  const edits: { from: number; to: number; text: string }[] = [];

  for (const table of tablesRead(tree)) {
    const { node, name } = await sourceFor(table, sql, question);
    const key = JSON.stringify(node);
    let id = sources.get(key)?.id ?? name;
    for (let number = 2; !sources.has(key) && findNamed(taken, id); number++) id = `${name}_${number}`;
    taken.push({ name: id });
    sources.set(key, { id, node });
    // DuckDB counts in bytes.
    const from = Buffer.from(sql).subarray(0, table.query_location).toString().length;
    const alias = table.alias || id === name ? '' : ` AS ${quoteName(name)}`;
    edits.push({ from, to: from + nameLengthAt(sql, from), text: quoteName(id) + alias });
  }

  const query = edits
    .sort((a, b) => b.from - a.from)
    .reduce((text, edit) => text.slice(0, edit.from) + edit.text + text.slice(edit.to), sql);
  const ids = [...sources.values()].map(({ id }) => id);
  const document = emptyDocument('Query');
  document.nodes = Object.fromEntries([...sources.values()].map(({ id, node }) => [id, node]));
  document.nodes[QUERY_NODE] = { type: 'sql', inputs: Object.fromEntries(ids.map((id) => [id, id])), query };
  document.layout = Object.fromEntries(ids.map((id, index) => [id, [0, index * 140]]));
  document.layout[QUERY_NODE] = [320, Math.max(0, ids.length - 1) * 70];
  return { document, node: QUERY_NODE };
}

async function sourceFor(
  table: BaseTable,
  sql: string,
  { connections, connectors }: Question,
): Promise<{ node: DocumentNode; name: string }> {
  const [first = '', ...rest] = nameParts(table);
  if (rest.length === 0 && /[./]/.test(first)) {
    return {
      node: { type: 'file.read', path: first },
      name:
        path
          .basename(first)
          .split('.')[0]
          ?.replace(/[*?]|^__proto__$/g, '') || 'file',
    };
  }
  const known = Object.keys(connections);
  const name =
    rest.length > 0
      ? findNamed(
          known.map((each) => ({ name: each })),
          first,
        )?.name
      : undefined;
  if (name === undefined) {
    const cause =
      rest.length > 0
        ? `There is no connection "${first}".${didYouMean(first, known)}`
        : `It is not clear where "${first}" is.`;
    throw new MillraceError(`${cause} Name a table as connection.database.table, and a file as 'sales.csv'.`, {
      kind: 'invalid',
      span: spanOf(sql, first),
    });
  }
  const connection = connectionNamed(connections, name);
  const node = {
    type: `${connection.kind}.read`,
    connection: name,
    table: (await connectors.database(connection)).tableName(rest),
  };
  return { node, name: rest.at(-1) ?? first };
}
