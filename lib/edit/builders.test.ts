import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { COMPARISONS, conditionToSql, operandCount, operandFor, parseCondition } from './condition';
import { measureToSql, parseMeasure } from './measure';
import { sqlName } from './sql-name';

const awkward = fc.string({ unit: fc.constantFrom(...`ab 1'"@?*$.,()-я\n`), minLength: 1, maxLength: 6 });

test('a built condition reads back as it was built, whatever its names and values hold', () => {
  const clause = fc
    .record({
      column: awkward,
      comparison: fc.constantFrom(...Object.keys(COMPARISONS)),
      texts: fc.array(awkward, { minLength: 2, maxLength: 3 }),
    })
    .map(({ column, comparison, texts }) => ({
      column,
      comparison,
      operands: texts
        .slice(0, Number(operandCount(comparison).toString().replace('any', '3')))
        .map((text) => ({ text, bare: false })),
    }));
  const conditions = fc.record({
    joiner: fc.constantFrom('AND', 'OR'),
    clauses: fc.array(clause, { minLength: 2, maxLength: 3 }),
  });
  fc.assert(
    fc.property(conditions, (condition) => void expect(parseCondition(conditionToSql(condition))).toEqual(condition)),
    { seed: 1 },
  );
});

test.each(['a = 1 AND b = 2 OR c = 3', 'a = b', 'a + 1 > 2', 'a = 1e3', "a = 'open", 'a = 1 -- why', 'NOT a = 1'])(
  '%s is left to the SQL editor',
  (sql) => expect(parseCondition(sql)).toBeUndefined(),
);

test('a typed value stands bare only where it is a number for a number, or a parameter', () => {
  const sqlFor = (text, type) =>
    conditionToSql({
      joiner: 'AND',
      clauses: [{ column: 'order', comparison: '=', operands: [operandFor(text, type, ['day'])] }],
    });
  expect([
    sqlFor('007', 'VARCHAR'),
    sqlFor('-1.5', 'DOUBLE'),
    sqlFor('1 OR true', 'BIGINT'),
    sqlFor('$day', 'DATE'),
    sqlFor('$5', 'VARCHAR'),
  ]).toEqual([`"order" = '007'`, `"order" = -1.5`, `"order" = '1 OR true'`, `"order" = $day`, `"order" = '$5'`]);
});

test('measures go to SQL and back', () => {
  const measure = { calculation: 'distinct', column: 'unit "price"' };
  expect(measureToSql(measure)).toBe('count(DISTINCT "unit ""price""")');
  expect(parseMeasure(measureToSql(measure))).toEqual(measure);
  expect(parseMeasure('sum(a) / sum(b)')).toBeUndefined();
});

test("each of DuckDB's keywords, as a name is written, means the column", async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  const rowsOf = async (sql) => (await connection.runAndReadAll(sql)).getRows().flat();
  const words = await rowsOf('SELECT keyword_name FROM duckdb_keywords()');
  const table = `(SELECT ${words.map((word, index) => `${index} AS "${word}"`).join(', ')})`;
  expect(
    await rowsOf(`SELECT ${words.map((word, index) => `${sqlName(word)} = ${index}`).join(', ')} FROM ${table}`),
  ).toEqual(words.map(() => true));
});
