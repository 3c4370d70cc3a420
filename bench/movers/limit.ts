import path from 'node:path';
import { queryClickHouse } from '@/e2e/support/test-server';
import { quoteText } from '@/lib/sql-text';
import { packagePath } from '@/server/package-path';
import { httpOf, run, type Contender } from './rig';
import { joinSql } from './work';

const BARE_DUCKDB = `const { DuckDBInstance } = require(${JSON.stringify(packagePath('node_modules', '@duckdb', 'node-api'))});
  DuckDBInstance.create().then((instance) => instance.connect()).then((connection) => connection.run(process.argv[1]))`;

/** What each job takes with nothing between the two ends: no checks, no staging and no journal. */
export const limit: Contender = {
  name: 'The limit',
  install: async () => (await run('psql', ['--version'])).stdout.trim(),
  async command(job, { source, target, postgres, parquet, csv, customers, out, work, fileSql }) {
    const result = path.join(out, 'result.parquet');
    const curl = (url: string, sql: string, ...more: string[]) => ({
      command: 'curl',
      args: ['-fsS', httpOf(url), '--data-binary', sql, ...more],
    });
    const insert = (from: string) => curl(target, `INSERT INTO loaded SELECT * FROM ${from}`);
    switch (job) {
      case 'parquet':
        return insert(fileSql(parquet, 'Parquet'));
      case 'csv':
        return insert(fileSql(csv, 'CSVWithNames'));
      case 'unload':
        return curl(source, 'SELECT * FROM facts FORMAT Parquet', '-o', result);
      case 'copy':
        return insert(`remote('127.0.0.1:${await queryClickHouse(source, 'SELECT tcpPort()')}', default.facts)`);
      case 'postgres': {
        const pipe =
          'psql "$0" -c "COPY facts TO STDOUT" | curl -fsS -X POST -T - "$1/?query=INSERT+INTO+loaded+FORMAT+TSV"';
        return { command: 'bash', args: ['-o', 'pipefail', '-c', pipe, postgres, httpOf(target)] };
      }
      case 'join': {
        const sql = `COPY (${joinSql(work, quoteText(parquet), quoteText(customers))}) TO ${quoteText(result)}`;
        return { command: process.execPath, args: ['-e', BARE_DUCKDB, sql] };
      }
    }
  },
};
