import pg from 'pg';
import { MillraceError } from '@/lib/errors';
import type { StatementResult, TextRow } from '@/lib/workbench/catalog';
import type { Statement } from '@/server/connectors/connector';
import { fillParameters, maskSql } from '@/server/connectors/native-sql';
import { PRINTING, type Connection } from './connection';
import { fieldOf, type Field, type Session } from './session';
import { literal, SYNTAX } from './sql';
import { fieldTypesSql, type TypeFacts } from './types';

/** Words that a bracket may follow in a query that only reads. Any other function may write: nextval does. */
const HARMLESS = new Set(
  `select from where and or not in exists as on using join by having over filter values any all case when then else between
   union except intersect distinct lateral limit offset group cast array row numeric decimal varchar char explain materialized
   count sum avg min max stddev bool_and bool_or string_agg array_agg json_agg jsonb_agg percentile_cont row_number rank
   dense_rank lag lead coalesce nullif greatest least abs round floor ceil trunc lower upper length trim substring substr
   left right concat replace split_part position format now date_trunc date_part extract age to_char to_date to_timestamp
   generate_series unnest version current_database current_schema current_setting pg_size_pretty pg_total_relation_size`.split(
    /\s+/,
  ),
);

export function changesData(sql: string): boolean {
  const code = maskSql(sql, SYNTAX).toLowerCase();
  const called = [...code.matchAll(/([\w$.']+)\s*\(/g)].map(([, name = '']) => name);
  return (
    !/^[\s(]*(select|with|table|values|show|explain)\b/.test(code) ||
    /\b(insert|update|delete|merge|into|create|execute)\b|;\s*\S/.test(code) ||
    called.some((name) => !HARMLESS.has(name))
  );
}

/** On a session of its own, outside any transaction: it may be a VACUUM, and it may change the session. */
export async function execute(
  connection: Connection,
  { sql, parameters, maxRows, signal }: Statement,
): Promise<StatementResult> {
  const text = fillParameters(sql, parameters, SYNTAX);
  const session = await connection.open(signal);
  const { fields, rows } = await connection.attend(session, signal, async () => {
    const printing = Object.entries(PRINTING).map(([name, value]) => `SET ${name} = ${literal(String(value))}`);
    await session.run([...printing, ...connection.sessionSettings(session, 'session')].join(';\n'));
    const result = await lastResult(session, text, maxRows + 1);
    if (session.isOpen && session.client.getTransactionStatus() !== 'I')
      throw new MillraceError(
        'The statements began a transaction and did not end it, so it was rolled back. Add COMMIT.',
      );
    return result;
  });
  await connection.end(session);
  const types =
    fields.length > 0 ? await connection.read(signal, (other) => other.json<TypeFacts[]>(fieldTypesSql(fields))) : [];
  return {
    columns: fields.map(({ name }, index) => ({ name, type: types[index]?.declared ?? '' })),
    rows: rows.slice(0, maxRows),
    more: rows.length > maxRows,
  };
}

/** The first rows of the last statement that has any columns. One that only reads is stopped once it has given them. */
function lastResult(session: Session, text: string, wanted: number): Promise<{ fields: Field[]; rows: TextRow[] }> {
  const mayStop = !changesData(text);
  const request = () =>
    new Promise<{ fields: Field[]; rows: TextRow[] }>((resolve, reject) => {
      let result = { fields: [] as Field[], rows: [] as TextRow[] };
      session.client.connection.on('rowDescription', ({ fields }: { fields: pg.FieldDef[] }) => {
        result = { fields: fields.map(fieldOf), rows: [] };
      });
      const config: pg.QueryArrayConfig = { text: session.tagged(text), rowMode: 'array' };
      const query = new pg.Query<TextRow>(config);
      query.on('row', (row) => {
        if (result.rows.length >= wanted || result.rows.push(row) < wanted || !mayStop) return;
        void session.close();
        resolve(result);
      });
      session.client.query(query.on('end', () => resolve(result)).on('error', reject));
    });
  return session.call(request);
}
