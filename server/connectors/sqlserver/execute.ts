import { MillraceError } from '@/lib/errors';
import type { StatementResult } from '@/lib/workbench/catalog';
import type { Statement } from '@/server/connectors/connector';
import { fillParameters, maskSql } from '@/server/connectors/native-sql';
import type { Connection } from './connection';
import type { ResultColumn } from './result-metadata';
import { textRow } from './session';
import { SYNTAX } from './sql';
import { typeSql } from './types';

/** T-SQL needs no semicolon between statements, so any word that could start one that writes counts. */
const WRITES =
  /\b(INSERT|UPDATE|DELETE|MERGE|INTO|TRUNCATE|CREATE|ALTER|DROP|EXEC|EXECUTE|GRANT|DENY|REVOKE|ADD|ENABLE|DISABLE|BACKUP|RESTORE|DBCC|KILL|SHUTDOWN|RECONFIGURE|CHECKPOINT|WRITETEXT|UPDATETEXT|SEND|RECEIVE|CONVERSATION|DIALOG|OPENQUERY|OPENROWSET|NEXT\s+VALUE)\b/i;

export function changesData(sql: string): boolean {
  // A number needs no space after it either.
  const code = maskSql(sql, SYNTAX).replace(/\b\d+/g, '0 ');
  return !/^[\s(;]*(SELECT|WITH)\b/i.test(code) || WRITES.test(code);
}

class EnoughRows extends Error {}

/** Sends a batch, and gives its first result set. */
export async function execute(
  connection: Connection,
  { maxRows, signal, ...statement }: Statement,
): Promise<StatementResult> {
  const sql = fillParameters(statement.sql, statement.parameters, SYNTAX);
  const onlyReads = !changesData(sql);
  const sets: ResultColumn[][] = [];
  const result: StatementResult = { columns: [], rows: [], more: false };

  await connection.session({ signal, once: true }, async (session) => {
    await session
      .stream(sql, {
        columns: (columns) => sets.push(columns),
        row(row) {
          const [columns, later] = sets;
          if (!columns || later) return;
          if (result.rows.length < maxRows) return void result.rows.push(textRow(columns, row));
          result.more = true;
          if (onlyReads) throw new EnoughRows();
        },
      })
      .catch((error: unknown) => {
        if (!(error instanceof EnoughRows)) throw error;
      });
    if (session.link.inTransaction)
      throw new MillraceError('The statements left a transaction open, so it was rolled back. End them with COMMIT.');
  });
  return { ...result, columns: (sets[0] ?? []).map(({ name, type }) => ({ name, type: typeSql(type) })) };
}
