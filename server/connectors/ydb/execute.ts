import type { StatementResult } from '@/lib/workbench/catalog';
import type { Statement } from '@/server/connectors/connector';
import type { Connection } from './connection';
import { streamQuery, textRows } from './query';
import { changesData, fillYql } from './statements';
import { typeOf } from './types';

/** Gives the first result, where a script has several. */
export async function execute(
  connection: Connection,
  { sql, parameters, maxRows, signal }: Statement,
): Promise<StatementResult> {
  const changes = changesData(sql);
  const query = { yql: fillYql(sql, parameters), transaction: changes ? 'none' : 'read', signal } as const;
  const result: StatementResult = { columns: [], rows: [], more: false };
  for await (const block of streamQuery(connection, query)) {
    if (block.result > 0) continue;
    result.columns = block.columns.map(({ name, type }) => ({
      name: name ?? '',
      type: typeOf(type).text + (type?.optionalType ? '?' : ''),
    }));
    result.more ||= result.rows.length + block.spans.length / 2 > maxRows;
    result.rows = result.rows.concat(textRows(block, maxRows - result.rows.length));
    // Leaving a script that writes would cancel it.
    if (result.more && !changes) break;
  }
  return result;
}
