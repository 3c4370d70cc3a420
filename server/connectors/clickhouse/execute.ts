import { StringDecoder } from 'node:string_decoder';
import type { StatementResult } from '@/lib/workbench/catalog';
import type { Statement } from '@/server/connectors/connector';
import { fillParameters, maskSql } from '@/server/connectors/native-sql';
import type { Connection } from './connection';
import { roomFor, usableSettings } from './server-facts';
import { SYNTAX, unescape } from './sql';
import { normalizeType } from './types';

const FORMAT = 'TabSeparatedWithNamesAndTypes';
const HEADER_LINES = 2;

export function changesData(sql: string): boolean {
  const code = maskSql(sql, SYNTAX);
  const reads = /^[\s(]*(SELECT|WITH|FROM|SHOW|DESC|DESCRIBE|EXPLAIN|EXISTS)\b/i.test(code);
  return !reads || /\b(INSERT|INTO\s+OUTFILE|PARALLEL\s+WITH)\b|;\s*\S/i.test(code);
}

export async function execute(connection: Connection, statement: Statement): Promise<StatementResult> {
  const { maxRows, signal } = statement;
  const sql = fillParameters(statement.sql, statement.parameters, SYNTAX);
  // What follows a command must find its work done.
  const waits = await usableSettings(
    connection,
    { mutations_sync: 2, distributed_foreground_insert: 1, ...roomFor(sql) },
    signal,
  );

  const enough = new AbortController();
  const decoder = new StringDecoder();
  const lines: string[] = [];
  let rest = '';
  let tabular = true;
  const onData = (bytes: Buffer, format: string) => {
    tabular = format === FORMAT;
    if (lines.length > maxRows + HEADER_LINES) return;
    const pieces = (rest + decoder.write(bytes)).split('\n');
    rest = pieces.pop() ?? '';
    for (const piece of pieces) lines.push(piece);
    // The lines of an error that came late are not rows. Rows have their CRs escaped.
    const failing = tabular && lines.includes('__exception__\r');
    if (lines.length > maxRows + HEADER_LINES && !failing && !changesData(sql)) enough.abort();
  };
  // The statement is the user's own, so their profile holds.
  const request = {
    bare: true,
    signal: AbortSignal.any([signal, enough.signal]),
    settings: { ...waits, default_format: FORMAT },
  };
  await connection.stream(sql, onData, request).catch((error: unknown) => {
    if (!enough.signal.aborted) throw error;
  });

  if (!tabular) {
    const rows = [...lines, ...(rest ? [rest] : [])].map((line) => [line]);
    return { columns: [{ name: 'result', type: 'String' }], rows: rows.slice(0, maxRows), more: rows.length > maxRows };
  }
  const [names = [], types = [], ...rows] = lines.map((line) => line.split('\t'));
  const columns = names.map((name, index) => ({
    name: unescape(name),
    type: normalizeType(unescape(types[index] ?? '')),
  }));
  // Inside a collection, strings keep their quotes and so their escapes.
  const nested = columns.map(({ type }) => /^(Array|Map|Tuple|Nested)\(/.test(type));
  return {
    columns,
    rows: rows
      .slice(0, maxRows)
      .map((row) => row.map((cell, at) => (cell === '\\N' ? null : nested[at] ? cell : unescape(cell)))),
    more: rows.length > maxRows,
  };
}
