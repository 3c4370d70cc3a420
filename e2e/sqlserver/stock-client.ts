// Reaches a server through mssql as it comes, and through none of the connector's code.
import mssql from 'mssql';

export interface StockClient {
  pool: mssql.ConnectionPool;
  /** The rows of a batch's first result. The driver rounds wide numbers and times, so select those as text. */
  ask(sql: string): Promise<unknown[][]>;
  close(): Promise<void>;
}

export async function connectStock(url: string, options: mssql.IOptions = {}): Promise<StockClient> {
  const { hostname, port, username, password, pathname, searchParams } = new URL(url);
  const pool = await new mssql.ConnectionPool({
    server: hostname,
    port: Number(port) || 1433,
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    database: pathname.slice(1),
    requestTimeout: 60_000,
    arrayRowMode: true,
    options: {
      trustServerCertificate: searchParams.get('trustServerCertificate') === 'true',
      serverName: hostname === '127.0.0.1' ? 'localhost' : hostname,
      ...options,
    },
  }).connect();
  return {
    pool,
    ask: async (sql) => [...((await pool.request().batch<unknown[][]>(sql)).recordset ?? [])],
    close: () => pool.close(),
  };
}
