// The client alone, on orders (10 columns). Writing: a whole run of ours, from Parquet into a server that discards the
// rows, against the driver's request.bulk on rows that are JavaScript values already. Reading: a whole run of ours,
// from a server that replays prepared bytes into a Parquet file, against the driver's stream of row objects, which go
// nowhere. Then time and memory as the rows grow.
// `npx tsx bench/sqlserver.ts [write|read|growth]`
import { once } from 'node:events';
import path from 'node:path';
import mssql from 'mssql';
import { connectStock } from '@/e2e/sqlserver/stock-client';
import { Project } from '@/e2e/support/run-pipeline';
import { quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { againstDriver, ratesOf, timed, timedRun, type Measure } from './measure';
import { ordersSql } from './orders';
import { PACKET_SIZE, startBenchServer } from './sqlserver-server';

const GROWTH = [1_000_000, 10_000_000];
const SPEED = { rows: 3_000_000, driverBulk: 300_000, wanted: { write: 6, read: 3 } };
/** Each SELECT gives a partition of the default size. */
const REPLAY = { rows: 50_000, times: 20 };
const PARTITION_ROWS = REPLAY.rows * REPLAY.times;
/** The least that a row of orders takes on the wire. */
const ROW_BYTES = 90;
const DRIVER_OPTIONS = { encrypt: false, packetSize: PACKET_SIZE };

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
  async driverWrite(folder: string, url: string, rows: number): Promise<Measure> {
    const table = new mssql.Table('orders');
    for (const [name, [, type]] of Object.entries(COLUMNS)) table.columns.add(name, type, { nullable: true });
    const duck = await openDuck({ folders: [folder] });
    for (const row of await duck.rows(ordersSql(rows)))
      table.rows.add(...(Object.values({ ...row, order_id: Number(row.order_id) }) as number[]));
    const { pool } = await connectStock(url, DRIVER_OPTIONS);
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
  async driverRead(_: string, url: string, rows: number): Promise<Measure> {
    const { pool } = await connectStock(url, DRIVER_OPTIONS);
    const request = Object.assign(pool.request(), { stream: true, arrayRowMode: false });
    let seen = 0;
    request.on('row', () => seen++);
    const measure = await timed(() => Promise.all([once(request, 'done'), request.batch('SELECT * FROM [orders]')]));
    if (seen !== rows) throw new Error(`The driver read ${seen} of ${rows} rows.`);
    return measure;
  },
  read: (folder: string, url: string, rows: number) =>
    timedRun(
      folder,
      { db: url },
      {
        rows: {
          type: 'sqlserver.read',
          connection: 'db',
          table: 'orders',
          partitionColumn: 'order_id',
          lowerBound: 0,
          upperBound: rows,
          numPartitions: rows / PARTITION_ROWS,
        },
        save: { type: 'file.write', input: 'rows', path: 'read.parquet' },
      },
    ),
};
type Client = keyof typeof CLIENTS;

async function compare(only: string | undefined): Promise<void> {
  const project = new Project();
  const duck = await openDuck({ folders: [project.folder] });
  const file = (name: string) => quoteText(path.join(project.folder, name));
  const columns = Object.entries(COLUMNS).map(([name, [type]]): [string, string] => [name, type]);
  const texts = await duck.rows<Record<string, string>>(`SELECT COLUMNS(*)::VARCHAR FROM (${ordersSql(REPLAY.rows)})`);
  const server = await startBenchServer({ columns, rows: texts.map(Object.values<string>), times: REPLAY.times });
  const table: Record<string, object> = {};
  const generate = (rows: number) => duck.run(`COPY (${ordersSql(rows)}) TO ${file('orders.parquet')}`);
  const rate = (client: Client, rows: number) =>
    ratesOf(import.meta.filename, [client, project.folder, server.url, String(rows)], rows);

  async function write(client: Client, rows: number) {
    server.bytes = 0;
    const rates = await rate(client, rows);
    if (server.bytes < rows * ROW_BYTES) throw new Error(`Only ${server.bytes} bytes arrived for ${rows} rows.`);
    return { ...rates, 'bytes/row': Math.round(server.bytes / rows) };
  }
  async function read(rows: number) {
    const rates = await rate('read', rows);
    const digest = (from: string) => `(SELECT sum(hash(orders)) FROM ${from} AS orders)`;
    const [found] = await duck.rows<{ same: boolean }>(
      `SELECT ${digest(file('read.parquet'))} = ${rows / REPLAY.rows} * ${digest(`(${ordersSql(REPLAY.rows)})`)} AS same`,
    );
    if (!found?.same) throw new Error('The rows that were read are not those that were sent.');
    return rates;
  }
  async function pair(
    job: 'write' | 'read',
    ...sides: [Parameters<typeof againstDriver>[0], () => ReturnType<typeof rate>]
  ) {
    for (const [who, rates] of Object.entries(await againstDriver(...sides, SPEED.wanted[job])))
      table[`${job}: ${who}`] = rates;
  }
  const wants = (job: string) => !only || only === job;

  try {
    const stock = await connectStock(server.url, { encrypt: false });
    await stock.ask(`CREATE TABLE orders (${columns.map((column) => column.join(' '))})`);
    await stock.close();
    if (wants('write')) {
      await generate(SPEED.rows);
      await pair(
        'write',
        () => write('write', SPEED.rows),
        () => write('driverWrite', SPEED.driverBulk),
      );
    }
    if (wants('read'))
      await pair(
        'read',
        () => read(SPEED.rows),
        () => rate('driverRead', PARTITION_ROWS),
      );
    for (const rows of wants('growth') ? GROWTH : []) {
      await generate(rows);
      table[`write ${rows}`] = await write('write', rows);
      table[`read ${rows}`] = await read(rows);
    }
    console.table(table);
  } finally {
    duck.close();
    await server.stop();
    project.remove();
  }
}

const [what = '', folder = '', url = '', rows] = process.argv.slice(2);
if (what in CLIENTS && url) {
  console.log(JSON.stringify(await CLIENTS[what as Client](folder, url, Number(rows))));
  process.exit(0);
}
await compare(what);
