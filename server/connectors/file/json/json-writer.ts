import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { leafChecks, type LeafRule, type Writer } from '@/server/connectors/file/write/writer';
import { jsonObject, jsonText } from '@/server/connectors/json-text';
import type { Duck } from '@/server/duckdb/duck';

const FINITE: LeafRule = {
  types: ['FLOAT', 'DOUBLE'],
  fails: (value) => `NOT isfinite(${value})`,
  problem: (column) => `NaN or infinity in "${column}", which JSON cannot hold`,
  advice: 'Replace those values, or write Parquet or CSV.',
};

export function jsonWriter(duck: Duck, columns: Column[], lines: boolean, gzip: boolean): Writer {
  const record = jsonObject(columns.map(({ name, type }) => [name, jsonText(quoteName(name), parseType(type))]));
  const array = lines ? '' : `, PREFIX '[\n', NEW_LINE ',\n', SUFFIX '\n]\n'`;
  return {
    checks: leafChecks(columns, [FINITE]),
    warnings: [],
    write: (select, file, options) =>
      duck.run(
        `COPY (SELECT ${record} FROM (\n${select}\n)) TO ${quoteText(file)}
        (FORMAT csv, HEADER false, QUOTE '', ESCAPE '', COMPRESSION ${gzip ? 'gzip' : 'none'}${array})`,
        options,
      ),
  };
}
