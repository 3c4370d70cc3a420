// Loading orders (10 columns) into a server that discards them: a whole run of ours, from Parquet, against the driver's
// request.bulk on rows that are JavaScript values already. Then time and memory as the rows grow.
// `npx tsx bench/sqlserver.ts [speed|growth]`
import path from 'node:path';
import mssql from 'mssql';
import { connectStock } from '@/e2e/sqlserver/stock-client';
import { Project } from '@/e2e/support/run-pipeline';
import { quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { againstDriver, ratesOf, timed, timedRun, type Measure } from './measure';
import { ordersSql } from './orders';
import { startDiscardingServer } from './sqlserver-server';

const GROWTH = [1_000_000, 3_000_000, 10_000_000];
const SPEED = { write: 3_000_000, driver: 300_000, wanted: 6 };
/** The least that a row of orders takes on the wire. */
const ROW_BYTES = 90;

const COLUMNS: Record<string, [declared: string, type: mssql.ISqlType]> = {
  order_id: ['bigint', mssql.BigInt()],
  ordered_on: ['date', mssql.Date()],
  paid_at: ['datetime2(6)', mssql.DateTime2(6)],
  customer_id: ['int', mssql.Int()],
  country: ['nvarchar(40)', mssql.NVarChar(40)],
  product: ['nvarchar(40)', mssql.NVarChar(40)],
  quantity: ['int', mssql.Int()],
  amount: ['decimal(18,2)', mssql.Decimal(18, 2)],
  gift: ['bit', mssql.Bit()],
  note: ['nvarchar(40)', mssql.NVarChar(40)],
};

const CLIENTS = {
  async driver(folder: string, url: string): Promise<Measure> {
    const table = new mssql.Table('orders');
    for (const [name, [, type]] of Object.entries(COLUMNS)) table.columns.add(name, type, { nullable: true });
    const duck = await openDuck({ folders: [folder] });
    for (const row of await duck.rows(ordersSql(SPEED.driver)))
      table.rows.add(...(Object.values({ ...row, order_id: Number(row.order_id) }) as number[]));
    const { pool } = await connectStock(url, { encrypt: false, packetSize: 16_000 });
    return timed(() => pool.request().bulk(table));
  },
  write: (folder: string, url: string) =>
    timedRun(
      folder,
      { db: url },
      {
        rows: { type: 'file.read', path: 'orders.parquet' },
        load: {
          type: 'sqlserver.write',
          input: 'rows',
          connection: 'db',
          table: 'orders',
          reliabilityLevel: 'BEST_EFFORT',
        },
      },
    ),
};
type Client = keyof typeof CLIENTS;

async function compare(only: string | undefined): Promise<void> {
  const server = await startDiscardingServer();
  const project = new Project();
  const duck = await openDuck({ folders: [project.folder] });
  const table: Record<string, object> = {};
  const generate = (rows: number) =>
    duck.run(`COPY (${ordersSql(rows)}) TO ${quoteText(path.join(project.folder, 'orders.parquet'))}`);
  async function measure(client: Client, rows: number) {
    server.bytes = 0;
    const rates = await ratesOf(import.meta.filename, [client, project.folder, server.url], rows);
    if (server.bytes < rows * ROW_BYTES) throw new Error(`Only ${server.bytes} bytes arrived for ${rows} rows.`);
    return { ...rates, 'bytes/row': Math.round(server.bytes / rows) };
  }

  try {
    const stock = await connectStock(server.url, { encrypt: false });
    await stock.ask(`CREATE TABLE orders (${Object.entries(COLUMNS).map(([name, [type]]) => `${name} ${type}`)})`);
    await stock.close();
    if (only !== 'growth') {
      await generate(SPEED.write);
      Object.assign(
        table,
        await againstDriver(
          () => measure('write', SPEED.write),
          () => measure('driver', SPEED.driver),
          SPEED.wanted,
        ),
      );
    }
    for (const rows of only === 'speed' ? [] : GROWTH) {
      await generate(rows);
      table[`write ${rows}`] = await measure('write', rows);
    }
    console.table(table);
  } finally {
    duck.close();
    await server.stop();
    project.remove();
  }
}

const [what = '', folder = '', url = ''] = process.argv.slice(2);
if (what in CLIENTS) {
  console.log(JSON.stringify(await CLIENTS[what as Client](folder, url)));
  process.exit(0);
}
await compare(what);
