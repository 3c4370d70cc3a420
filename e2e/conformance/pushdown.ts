import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { documentOf, typedTable, useWorkbench } from '@/e2e/support/workbench';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { quoteText } from '@/lib/sql-text';
import type { Rig } from './rig';
import type { TableShape } from './subject';

const SHAPE: TableShape = {
  id: 'BIGINT',
  n: 'INTEGER',
  word: 'VARCHAR',
  amount: 'DECIMAL(20,4)',
  ratio: 'DOUBLE',
  flag: 'BOOLEAN',
  day: 'DATE',
  seen: 'TIMESTAMP',
};

/** Values on which collations, padding, wildcards, escapes, rounding and overflow make databases differ. */
const VALUES = {
  n: ['-2147483648', '-1', '0', '7', '2147483647'],
  word: ['', 'a', 'A', 'a ', 'á', 'ab', 'B', 'a%', 'a_', 'a\\', "a'", '[a]', 'ß', 'ss', '\uFFFD', '🙂'],
  amount: ['-0.0001', '0.0000', '1.5000', '9999999999999999.9999'],
  ratio: ['-1.5', '0.0', '0.1', '1e+300'],
  flag: ['true', 'false'],
  day: ['1970-01-01', '2024-02-29', '2024-03-01', '2100-01-01'],
  seen: ['1970-01-01 00:00:00', '2024-02-29 23:59:59.999999', '2024-03-01 00:00:00', '2024-03-01 00:00:00.5'],
};
const COLUMNS = Object.keys(VALUES) as (keyof typeof VALUES)[];
const CONSTANTS: Record<keyof typeof VALUES, string[]> = {
  n: [...VALUES.n, '6.5', '7.0', '3000000000', "'7'", 'NULL'],
  word: VALUES.word.map(quoteText),
  amount: [...VALUES.amount, '1.50001', '2', '1.5e0'],
  ratio: [...VALUES.ratio, '0'],
  flag: VALUES.flag,
  day: [...VALUES.day.map(quoteText), "DATE '1800-01-01'", "TIMESTAMP '2024-02-29 12:00:00'", "DATE '2024-02-28' + 1"],
  seen: [
    ...VALUES.seen.map(quoteText),
    "DATE '2024-03-01'",
    "TIMESTAMPTZ '2024-03-01 09:00:00+09'",
    "TIMESTAMP '1800-01-01'",
    "TIMESTAMP '9000-01-01'",
  ],
};

const cells = COLUMNS.map((name) => fc.constantFrom<string | null>(null, ...VALUES[name]));
const ROWS = fc.sample(fc.tuple(...cells), { seed: 1, numRuns: 120 }).map((row, id) => [String(id), ...row]);

const column = fc.constantFrom(...COLUMNS);
const leaf = fc.oneof(
  {
    weight: 4,
    arbitrary: column.chain((name) => {
      const constant = fc.constantFrom(...CONSTANTS[name]);
      return fc.oneof(
        fc
          .tuple(fc.constantFrom('=', '<>', '<', '<=', '>', '>=', 'IS DISTINCT FROM'), constant)
          .map(([operator, value]) => `${name} ${operator} ${value}`),
        fc.tuple(fc.constantFrom('<', '>='), constant).map(([operator, value]) => `${value} ${operator} ${name}`),
        fc
          .tuple(fc.constantFrom('IN', 'NOT IN'), constant, constant)
          .map(([operator, a, b]) => `${name} ${operator} (${a}, ${b})`),
        fc.tuple(constant, constant).map(([low, high]) => `${name} BETWEEN ${low} AND ${high}`),
        fc.constantFrom(`${name} IS NULL`, `${name} IS NOT NULL`),
      );
    }),
  },
  fc
    .tuple(fc.constantFrom('starts_with', 'ends_with', 'contains'), fc.constantFrom(...CONSTANTS.word))
    .map(([name, text]) => `${name}(word, ${text})`),
  fc.constantFrom(
    "word LIKE 'a%'",
    "word NOT LIKE '%\\%'",
    "word LIKE 'a_'",
    "word ILIKE 'a'",
    'flag',
    'id / 2 = 1.5',
    'n % 2 = -1',
  ),
);
const { condition } = fc.letrec<{ condition: string }>((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: leaf },
    tie('condition').map((operand) => `NOT (${operand})`),
    fc
      .tuple(tie('condition'), fc.constantFrom('AND', 'OR'), tie('condition'))
      .map(([a, operator, b]) => `(${a}) ${operator} (${b})`),
  ),
}));

const measure = fc.oneof(
  fc.constantFrom('count(*)', 'sum(n)', 'sum(amount)', 'max(id) - min(id)'),
  fc.tuple(fc.constantFrom('min', 'max', 'count'), column).map(([name, of]) => `${name}(${of})`),
);
const ending = fc.oneof(
  fc
    .shuffledSubarray(COLUMNS, { minLength: 1, maxLength: 2 })
    .map((names) => ({ type: 'select', columns: names.map((name) => ({ column: name })) })),
  fc
    .record({ column, direction: fc.constantFrom('ascending', 'descending'), nulls: fc.constantFrom('first', 'last') })
    .map((key) => ({ type: 'sort', orderBy: [key, { column: 'id' }], limit: 7 })),
  fc
    .tuple(fc.subarray(COLUMNS, { maxLength: 2 }), fc.array(measure, { minLength: 1, maxLength: 3 }))
    .map(([groupBy, measures]) => ({
      type: 'aggregate',
      groupBy,
      measures: measures.map((expression, index) => ({ name: `m${index}`, expression })),
    })),
);

/** Pushdown never changes a result. The reference is the same pipeline over the same rows typed in, with no database. */
export function testPushdown(rig: Rig): void {
  const { ask } = useWorkbench(() => ({ db: connectionFromUrl(rig.url) }));
  let table = '';
  beforeAll(async () => {
    table = await rig.table(ROWS, { shape: SHAPE });
  });

  async function result(source: PipelineDocument['nodes'][string], where: string, last: object) {
    const nodes = {
      source,
      kept: { type: 'filter', input: 'source', where },
      last: { type: '', input: 'kept', ...last },
    };
    const { rows } = await ask('preview', { document: documentOf(nodes), node: 'last', allRows: true });
    return rows.map((row) => JSON.stringify(row).replaceAll('+00"', '"')).sort();
  }

  test('gives the same rows as no pushdown', { timeout: 300_000 }, async () => {
    const property = fc.asyncProperty(condition, ending, fc.boolean(), async (where, last, isSplit) => {
      const expected = await result(typedTable(SHAPE, ROWS), where, last);
      const split = isSplit ? { partitionColumn: 'n', numPartitions: 3 } : {};
      expect(await result(rig.read(table, split), where, last)).toEqual(expected);
      if (!isSplit) expect(await result(rig.read(table, { pushdown: false }), where, last)).toEqual(expected);
    });
    await fc.assert(property, { seed: 20_240_229, numRuns: 80 });
  });

  test('reaches the server', async () => {
    const { order, aggregates } = rig.subject.pushes;
    const sent = async (mark: number, last: object, settings = {}) => {
      await result(rig.read(table, settings), `n < ${mark}`, last);
      return (await rig.witness.statements(table)).filter((statement) => statement.includes(String(mark))).join('\n');
    };
    const few = { type: 'select', columns: [{ column: 'word' }] };
    expect(await sent(424241, few, { pushdown: false })).toBe('');
    expect(await sent(424242, few)).toMatch(/word[^]*WHERE/i);
    expect(await sent(424242, few)).not.toMatch(/amount/);
    expect(await sent(424243, { type: 'sort', limit: 73 })).toMatch(/\b73\b/);
    expect(/ORDER BY/i.test(await sent(424244, { type: 'sort', orderBy: [{ column: 'n' }], limit: 73 }))).toBe(order);
    const counted = { type: 'aggregate', groupBy: ['n'], measures: [{ name: 'rows', expression: 'count(*)' }] };
    expect(/GROUP BY/i.test(await sent(424245, counted))).toBe(aggregates);
  });
}
