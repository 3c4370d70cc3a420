import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { afterAll, expect, test } from 'vitest';
import { quoteName, quoteText } from '@/lib/sql-text';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const runs = (usual: number) => ({ seed: 2024, numRuns: Number(process.env.MILLRACE_TEST_RUNS ?? usual) });

const dialects = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  newline: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf-8', 'utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
  marks: fc.constantFrom<[string, string]>(['', '.'], [',', '.'], ['', ','], ['.', ','], [' ', ',']),
  dates: fc.constantFrom('$1-$2-$3', '$3/$2/$1', '$2/$3/$1', '$3.$2.$1'),
  above: fc.constantFrom('', '', 'sep', 'title'),
  yes: fc.constantFrom(['true', 'false'], ['Yes', 'No'], ['TRUE', 'FALSE']),
  bom: fc.boolean(),
  quoteAll: fc.boolean(),
  gzip: fc.boolean(),
  lastBreak: fc.boolean(),
});
type Dialect = typeof dialects extends fc.Arbitrary<infer Value> ? Value : never;

const moments = fc
  .date({ min: new Date('1901-01-01'), max: new Date('2999-12-31'), noInvalidDate: true })
  .map((date) => date.toISOString());
const spellNumber = (value: string, { marks: [group, point] }: Dialect) =>
  value.replace(
    /(\d+)(\.)?(\d*)/,
    (_, whole: string, dot, rest) => whole.replace(/\B(?=(\d{3})+$)/g, group) + (dot ? point + rest : ''),
  );
const spellDate = (value: string, { dates }: Dialect) => value.replace(/(\d{4})-(\d\d)-(\d\d)/, dates);

/** Values are as DuckDB prints them. `telling` is one that leaves no doubt about the type or its spelling. */
const KINDS = [
  {
    type: 'BIGINT',
    telling: '1234567',
    values: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
    spell: spellNumber,
  },
  {
    type: 'DECIMAL(38,2)',
    telling: '12345678901234567.89',
    values: fc
      .bigInt(-(10n ** 30n), 10n ** 30n)
      .map(
        (cents) => `${cents < 0n ? '-' : ''}${String(cents).replace('-', '').padStart(3, '0').replace(/(..)$/, '.$1')}`,
      ),
    spell: spellNumber,
  },
  {
    type: 'DOUBLE',
    telling: '1.5e-30',
    values: fc
      .tuple(fc.integer({ min: 0, max: 99_999 }), fc.integer({ min: 20, max: 300 }))
      .map(([digits, power]) => `1.${digits}1e+${power}`),
    spell: (value: string, { marks }: Dialect) => value.replace('.', marks[1]),
  },
  { type: 'DATE', telling: '2024-01-31', values: moments.map((iso) => iso.slice(0, 10)), spell: spellDate },
  {
    type: 'TIMESTAMP',
    telling: '2024-01-31 01:02:03',
    values: moments.map((iso) => iso.slice(0, 19).replace('T', ' ')),
    spell: spellDate,
  },
  {
    type: 'BOOLEAN',
    telling: 'true',
    values: fc.constantFrom('true', 'false'),
    spell: (value: string, { yes }: Dialect) => yes[Number(value === 'false')] ?? '',
  },
  { type: 'VARCHAR', telling: '00501', values: fc.stringMatching(/^\d{5}$/), spell: String },
  {
    type: 'VARCHAR',
    telling: 'Müller',
    values: fc
      .array(fc.constantFrom(...',;\t|"\'\\ \n\r#=<&1a', '\r\n', 'NA', 'null', ' café ', '_x0041_'), {
        minLength: 1,
        maxLength: 6,
      })
      .map((parts) => parts.join('')),
    spell: String,
  },
];

const tables = fc.array(fc.constantFrom(...KINDS), { minLength: 2, maxLength: 5 }).chain((kinds) =>
  fc.array(fc.tuple(...kinds.map(({ values }) => fc.option(values))), { maxLength: 6 }).map((others) => ({
    kinds,
    types: Object.fromEntries(kinds.map(({ type }, index) => [`column ${'abcde'[index]}`, type])),
    rows: [...others, kinds.map(({ telling }) => telling)],
  })),
);

test('random tables in random dialects read back equal, with no settings', async () => {
  await fc.assert(
    fc.asyncProperty(tables, dialects, async ({ kinds, types, rows }, dialect) => {
      const { delimiter, newline, encoding } = dialect;
      const field = (text: string) =>
        dialect.quoteAll || /["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const spelled = rows.map((row) =>
        kinds.map(({ spell }, index) => (row[index] === null ? '' : spell(row[index] ?? '', dialect))),
      );
      const above = { '': [], sep: [`sep=${delimiter}`], title: ['Monthly report', ''] }[dialect.above];
      const lines = [...above, ...[Object.keys(types), ...spelled].map((cells) => cells.map(field).join(delimiter))];
      const bytes = iconv.encode(lines.join(newline) + (dialect.lastBreak ? newline : ''), encoding, {
        addBOM: dialect.bom,
      });
      const read = await workspace.readAs('csv', dialect.gzip ? gzipSync(bytes) : bytes);
      expect({ types: read.types, rows: read.rows }).toEqual({ types, rows });
    }),
    runs(60),
  );
});

test('random tables that Millrace writes read back equal', async () => {
  await fc.assert(
    fc.asyncProperty(
      tables,
      fc.constantFrom('csv', 'tsv.gz', 'json', 'jsonl', 'parquet', 'xlsx'),
      async ({ types, rows }, extension) => {
        const columns = Object.entries(types);
        const selects = rows.map(
          (row) =>
            `SELECT ${columns.map(([name, type], at) => `${row[at] === null ? 'NULL' : quoteText(row[at] ?? '')}::${type} AS ${quoteName(name)}`).join()}`,
        );
        await workspace.write(selects.join(' UNION ALL '), `out.${extension}`);
        const read = await workspace.read(`out.${extension}`);
        expect({ types: read.types, rows: read.rows }).toEqual({ types, rows });
      },
    ),
    runs(30),
  );
});
