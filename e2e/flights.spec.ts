import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { selectNode } from './support/editor';
import { importPipeline, runAndOpen } from './support/pipelines';
import { queryClickHouse } from './support/test-server';

const dataset = (name) => path.join(import.meta.dirname, 'servers/node_modules/vega-datasets/data', name);

test('three million real flights, uploaded, joined and totalled, equal what ClickHouse works out by itself', async ({
  page,
  clickhouse,
}) => {
  await addConnection(page, 'aviation', clickhouse.url);
  await page.getByRole('link', { name: 'Explore' }).click();
  await page.getByLabel('Files to upload').setInputFiles([dataset('flights-3m.parquet'), dataset('airports.csv')]);
  await expect(page.getByRole('treeitem', { name: 'airports.csv' })).toBeVisible();
  await importPipeline(page, {
    name: 'Late flights',
    nodes: {
      flights: { type: 'file.read', path: 'flights-3m.parquet' },
      airports: { type: 'file.read', path: 'airports.csv' },
      joined: { type: 'join', left: 'flights', right: 'airports', on: [{ left: 'origin', right: 'iata' }] },
      late: { type: 'filter', input: 'joined', where: 'delay > 15 AND distance >= 300' },
      totals: {
        type: 'aggregate',
        input: 'late',
        groupBy: ['state', 'name'],
        measures: [
          { name: 'flights', expression: 'count(*)' },
          { name: 'minutes', expression: 'sum(delay)' },
          { name: 'longest', expression: 'max(distance)' },
        ],
      },
      load: { type: 'clickhouse.write', input: 'totals', connection: 'aviation', table: 'late_flights' },
    },
  });
  await selectNode(page, 'flights');
  await page.getByRole('columnheader', { name: 'origin' }).click();
  const profile = page.getByRole('region', { name: 'Profile of origin' });
  await expect(profile.getByRole('note')).toContainText('Made from the first');
  await expect(profile.getByRole('note')).toBeInViewport();
  await profile.getByRole('button', { name: 'Profile all rows' }).click();
  await expect(profile.getByRole('definition').first()).toHaveText('3,000,000');
  await expect(profile.getByRole('note')).toBeHidden();

  await runAndOpen(page);
  await expect(page.getByText('Succeeded', { exact: true })).toBeVisible({ timeout: 60_000 });
  await expect(page.getByRole('row', { name: /^flights/ })).toContainText('3,000,000');

  const ask = (sql) => queryClickHouse(clickhouse.url, sql);
  async function copyIn(table, columns, format, file) {
    await ask(`CREATE TABLE ${table} (${columns}) ENGINE = Memory`);
    await ask(Buffer.concat([Buffer.from(`INSERT INTO ${table} FORMAT ${format}\n`), await readFile(dataset(file))]));
  }
  await copyIn('raw_flights', 'origin String, delay Int64, distance Int64', 'Parquet', 'flights-3m.parquet');
  await copyIn('raw_airports', 'iata String, name String, state String', 'CSVWithNames', 'airports.csv');
  const expected = await ask(`
    SELECT state, name, count(), sum(delay), max(distance) FROM raw_flights JOIN raw_airports ON origin = iata
    WHERE delay > 15 AND distance >= 300 GROUP BY state, name ORDER BY state, name`);
  await ask('DROP TABLE raw_flights');
  expect(expected.length).toBeGreaterThan(100);
  expect(await ask('SELECT state, name, flights, minutes, longest FROM late_flights ORDER BY state, name')).toEqual(
    expected,
  );
});
