// The connector and its double could share a mistake. Microsoft's driver and sqlglot cannot share it with them.
import { beforeAll, expect, test } from 'vitest';
import { createEveryType, EVERY_ROW, fillEveryType } from '@/e2e/sqlserver/every-type';
import { read, sql, useSqlServer, write } from '@/e2e/sqlserver/use-sqlserver';
import { jdbcPeer, pythonPeer } from './tools';

const { query, succeed, server, ask } = useSqlServer();
let jdbc, parse;
beforeAll(async () => {
  const [java, python] = await Promise.all([jdbcPeer(), pythonPeer('parse_tsql.py')]);
  const { host, username, password } = new URL(server.url);
  const url = `jdbc:sqlserver://${host};database=millrace;user=${username};password=${password};trustServerCertificate=true`;
  [jdbc, parse] = [(...args) => java(url, ...args), python];
  await query(`${createEveryType('every_type')};\n${fillEveryType('every_type')}`);
});

async function printed(table) {
  const lines = (await jdbc('print', table)).trimEnd().split('\n');
  return lines.map((line) =>
    line.split(',').map((cell) => (cell === '-' ? null : Buffer.from(cell, 'base64').toString())),
  );
}

test("Microsoft's driver reads every type as Millrace wrote it", async () => {
  await succeed({ rows: read({ table: 'every_type' }), load: write('ours') });
  expect(await printed('ours')).toEqual(EVERY_ROW);
});

test("the double takes every type from a bulk copy by Microsoft's driver, and Millrace reads it", async () => {
  await query(createEveryType('theirs'));
  await jdbc('copy', 'every_type', 'theirs');
  await succeed({ rows: read({ table: 'theirs' }), load: write('theirs_again') });
  expect(await printed('theirs_again')).toEqual(EVERY_ROW);
});

test('sqlglot parses the T-SQL that Millrace sends', async () => {
  await query("CREATE TABLE kept (id int IDENTITY(1,1) PRIMARY KEY, label nvarchar(20) CHECK (label <> N'x'))");
  const start = server.batches.length;
  const rows = sql("SELECT id, 'row ' || id AS label FROM range(1, 9) t(id)");
  for (const settings of [
    { mode: 'append', checkConstraints: false },
    { mode: 'upsert', tableLock: true },
    { mode: 'overwrite' },
    { mode: 'overwrite', overwriteBy: 'delete' },
    { mode: 'overwrite', overwriteBy: 'recreate', keys: ['id'] },
  ])
    await succeed({ rows, load: write('kept', settings) });
  const some = {
    type: 'filter',
    input: 'stored',
    where: "id > 2 AND label IN ('row 3', 'it''s') AND label IS NOT NULL",
  };
  for (const last of [
    { type: 'aggregate', groupBy: ['label'], measures: [{ name: 'total', expression: 'sum(id)' }] },
    { type: 'sort', orderBy: [{ column: 'id', direction: 'descending' }], limit: 2 },
  ])
    await succeed({
      stored: read({ table: 'kept', numPartitions: 2 }),
      some,
      rows: { ...last, input: 'some' },
      load: write(last.type),
    });
  await ask('listCatalog', { connection: 'db', path: ['millrace', 'dbo'] });

  // sqlglot has no grammar for INSERT BULK or a hint on an INSERT, and takes SET and ALTER TABLE on trust.
  const batches = [...new Set(server.batches.slice(start))].filter((batch) => !batch.startsWith('INSERT BULK'));
  const outcomes = await parse(batches.map((batch) => batch.replace(' WITH (TABLOCK) (', ' (')));
  const unparsed = outcomes.filter(
    ({ kind, text }) => kind === 'error' || (kind === 'command' && !/^(SET|ALTER TABLE) /i.test(text)),
  );
  expect(unparsed).toEqual([]);
  expect(outcomes.map(({ kind }) => kind)).toEqual(
    expect.arrayContaining(['select', 'create', 'insert', 'merge', 'delete', 'truncatetable', 'drop', 'execute']),
  );
});
