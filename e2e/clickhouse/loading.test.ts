import { DuckDBInstance } from '@duckdb/node-api';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { startHttpProxy } from './http-proxy';
import { ids, read, Warehouse, write } from './warehouse';

const db = new Warehouse();
const inserts = (table, select) => db.logged(select, `query_kind = 'Insert' AND query LIKE '%${table}%'`);

describe('layout', () => {
  /** The rows of each INSERT in a load of ids 0 to 599 into a table that has these keys. */
  async function chunks(table, keys, settings) {
    await db.create(table, 'id UInt32, twice UInt32 MATERIALIZED id * 2', '', `MergeTree ${keys}`);
    const proxy = await startHttpProxy(db.url);
    await db.run({ rows: ids(0, 599), load: write(table, { batchSize: 200, concurrency: 1, ...settings }) }, proxy.url);
    expect(await db.query(`SELECT count(), uniqExact(id) FROM ${table}`)).toEqual(['600|600']);
    const duck = await (await DuckDBInstance.create()).connect();
    const sent = [];
    for (const { body } of proxy.inserts()) {
      const result = await duck.runAndReadAll('FROM read_parquet(?)', [db.project.write('chunk.parquet', body)]);
      sent.push(result.getRows().map(([id]) => Number(id)));
    }
    duck.closeSync();
    return sent;
  }
  const from = (start, step, length) => Array.from({ length }, (_, at) => start + step * at);

  test('chunks hold one partition each and are sorted, by keys that are expressions', async () => {
    const sent = await chunks('grouped', 'PARTITION BY twice % 3 ORDER BY -toInt64(id)', {});
    expect(sent).toEqual([from(597, -3, 200), from(599, -3, 200), from(598, -3, 200)]);
  });

  test('grouping and sorting are switched off, and sorting on, by their settings', async () => {
    const keys = 'PARTITION BY id % 3 ORDER BY -toInt64(id)';
    expect((await chunks('ungrouped', keys, { clusterByPartition: false })).flat()).toEqual(from(0, 1, 600));
    expect((await chunks('sorted', keys, { clusterByPartition: false, sortByKey: 'always' })).flat()).toEqual(
      from(599, -1, 600),
    );
    const unsorted = await chunks('unsorted', keys, { sortByKey: 'never' });
    expect(unsorted.map((chunk) => new Set(chunk.map((id) => id % 3)).size)).toEqual([1, 1, 1]);
    expect(unsorted[0]).not.toEqual(from(597, -3, 200));
  });

  test('a partition that holds nearly all rows is sent in several chunks at once', async () => {
    await db.create('skewed', 'id UInt32', '', 'MergeTree PARTITION BY id > 5 ORDER BY id');
    // No INSERT gets through until three are under way.
    let release;
    const three = new Promise((resolve) => (release = resolve));
    const proxy = await startHttpProxy(db.url, async ({ sql, nth }) => {
      if (sql.startsWith('INSERT')) await (nth === 3 ? release() : three);
      return 'pass';
    });
    await db.run({ rows: ids(1, 600), load: write('skewed', { batchSize: 200 }) }, proxy.url);
    expect(await db.query('SELECT count() FROM skewed')).toEqual(['600']);
  });

  test('a load may fill more partitions than one INSERT is allowed', async () => {
    await db.create('daily', 'id UInt32', '', 'MergeTree PARTITION BY id ORDER BY id');
    await db.run({ rows: ids(1, 210), load: write('daily') });
    expect(await db.query('SELECT count(), uniqExact(_partition_id) FROM daily')).toEqual(['210|210']);
  });
});

describe('options', () => {
  const losing = (verdict, times) =>
    startHttpProxy(db.url, ({ sql, nth }) => (sql.startsWith('INSERT') && nth <= times ? verdict : 'pass'));

  test('batchSize bounds each INSERT, and quorum and settings are sent with it', async () => {
    await db.create('blocks', 'id UInt32');
    const settings = { staging: false, batchSize: 4, insertQuorum: 2, settings: { log_comment: 'nightly' } };
    const nodes = { rows: ids(1, 10), load: write('blocks', settings) };
    await db.run(nodes);
    const logged = await inserts('blocks', "written_rows, Settings['insert_quorum'], log_comment");
    expect(logged.sort()).toEqual(['2|2|nightly', '4|2|nightly', '4|2|nightly']);
    expect((await db.analyse(nodes)).messages).toContain('"insertQuorum" has no effect here');
    expect(await db.failure({ ...nodes, load: write('blocks', { settings: { async_insert: 1 } }) })).toContain(
      'sets async_insert itself',
    );
  });

  test.each([
    [{ insertDeduplicate: false }, 'MergeTree ORDER BY id'],
    [{ insertDistributedSync: false }, 'MergeTree ORDER BY id'],
    [{ distributed: 'through' }, 'MergeTree ORDER BY id'],
    [{ sortByKey: 'always' }, 'MergeTree ORDER BY ()'],
    [{ concurrency: 8 }, 'ReplacingMergeTree ORDER BY id'],
    [{ optimize: false, mode: 'upsert', keys: ['id'] }, 'MergeTree ORDER BY id'],
    [{ keys: ['id'], orderBy: 'id % 2' }, undefined],
  ])('%o is said to have no effect on %s', async (settings, engine) => {
    await db.query('DROP TABLE IF EXISTS idle');
    if (engine) await db.create('idle', 'id UInt32', '', engine);
    const { messages } = await db.analyse({ rows: ids(1, 1), load: write('idle', settings) });
    expect(messages.match(/"\w+"(?= has no effect)/g)).toEqual([`"${Object.keys(settings)[0]}"`]);
  });

  test('maxRetries counts the tries, and initialBackoff doubles between them', async () => {
    await db.create('flaky', 'id UInt32');
    const load = (maxRetries) => ({
      rows: ids(1, 3),
      load: write('flaky', { staging: false, maxRetries, initialBackoff: 0.1 }),
    });
    const short = await losing('drop request', 2);
    expect(await db.failure(load(1), short.url)).toContain('The connection to ClickHouse');
    expect(short.inserts()).toHaveLength(2);
    const enough = await losing('drop request', 2);
    await db.run(load(2), enough.url);
    const [first, second, third] = enough.inserts().map(({ at }) => at);
    expect([second - first >= 99, third - second >= 199, await db.rows('flaky')]).toEqual([
      true,
      true,
      ['1', '2', '3'],
    ]);
  });

  test('a merge whose reply is lost is not done again', async () => {
    await db.create('merged', 'id UInt32', 'VALUES (1)', 'ReplacingMergeTree ORDER BY id');
    const parts = [];
    const proxy = await startHttpProxy(db.url, async ({ sql, nth }) => {
      if (!sql.startsWith('OPTIMIZE')) return 'pass';
      parts.push(await db.query('SELECT DISTINCT _part FROM merged'));
      return nth === 1 ? 'drop reply' : 'pass';
    });
    await db.run({ rows: ids(1, 2), load: write('merged', { mode: 'upsert' }) }, proxy.url);
    expect([await db.query('SELECT DISTINCT _part FROM merged'), await db.rows('merged')]).toEqual([
      parts[1],
      ['1', '2'],
    ]);
  });

  test('maxCumulativeBackoff ends the retries', async () => {
    await db.create('down', 'id UInt32');
    const proxy = await losing('drop request', Infinity);
    const settings = { staging: false, maxRetries: 50, initialBackoff: 0.01, maxCumulativeBackoff: 0.1 };
    await db.failure({ rows: ids(1, 3), load: write('down', settings) }, proxy.url);
    // Pauses of 10, 20 and 40 ms fit, and one of 80 more does not.
    expect(proxy.inserts()).toHaveLength(4);
  });

  test.each([
    [100, true, 'exactly once', 3],
    [100, false, 'at least once', 6],
    [0, true, 'at least once', 6],
  ])(
    'a direct load with window %i and insertDeduplicate %s is %s',
    async (window, insertDeduplicate, guarantee, count) => {
      const table = `direct_${window}_${insertDeduplicate}`;
      await db.create(
        table,
        'id UInt32',
        '',
        `MergeTree ORDER BY id SETTINGS non_replicated_deduplication_window = ${window}`,
      );
      const nodes = { rows: ids(1, 3), load: write(table, { staging: false, insertDeduplicate }) };
      const progress = await db.run(nodes, (await losing('drop reply', 1)).url);
      expect([progress.nodes.load.guarantee, (await db.rows(table)).length]).toEqual([guarantee, count]);
    },
  );

  test.each([true, false])('equal chunks and equal loads all arrive, with staging %s', async (staging) => {
    const table = `equal_${staging}`;
    await db.create(table, 'id UInt32', '', 'MergeTree ORDER BY id SETTINGS non_replicated_deduplication_window = 100');
    const nodes = {
      rows: { type: 'sql', query: 'SELECT 7 AS id FROM range(4)' },
      load: write(table, { staging, batchSize: 2 }),
    };
    await db.run(nodes);
    await db.run(nodes);
    expect(await db.rows(table)).toHaveLength(8);
  });

  test.each([
    ['lz4', 'SNAPPY', 'snappy', 'LZ4_RAW'],
    ['zstd', 'ZSTD', 'zstd', 'ZSTD'],
    ['none', 'UNCOMPRESSED', 'none', 'UNCOMPRESSED'],
  ])('compression %s is used both ways', async (compression, ofParquet, forFile, ofRows) => {
    const table = `packed_${compression}`;
    const proxy = await startHttpProxy(db.urlWith({ search: `compression=${compression}` }));
    const path = `${table}.parquet`;
    await db.run({ rows: ids(1, 100), load: write(table) }, proxy.url);
    await db.run({ rows: read(table), out: { type: 'file.write', input: 'rows', path } }, proxy.url);
    await db.run({ rows: { type: 'file.read', path }, load: write(table) }, proxy.url);
    const codecOf = ({ body }) => parquetMetadata(new Uint8Array(body).buffer).row_groups[0].columns[0].meta_data.codec;
    expect(proxy.inserts().map(codecOf)).toEqual([ofRows, ofParquet]);
    // The log leaves out a setting that is at the server's default.
    const codec =
      "ifNull(nullIf(Settings['output_format_parquet_compression_method'], ''), getSetting('output_format_parquet_compression_method'))";
    expect(await db.fetches(table, codec)).toEqual([forFile]);
    expect(await db.query(`SELECT sum(id) FROM ${table}`)).toEqual(['10100']);
  });
});
