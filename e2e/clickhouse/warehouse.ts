import { randomBytes } from 'node:crypto';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';

import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { documentOf, useWorkbench } from '@/e2e/support/workbench';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';

type Nodes = PipelineDocument['nodes'];
type Settings = Record<string, unknown>;

export const sql = (query: string) => ({ type: 'sql', query });

export const read = (table: string | undefined, settings: Settings = {}) => ({
  type: 'clickhouse.read',
  connection: 'db',
  ...(table && { table }),
  initialBackoff: 0.01,
  ...settings,
});

export const filter = (where: string) => ({ type: 'filter', input: 'rows', where });

/** The column `id`, from one number to another, and any more. */
export const ids = (from: number, to: number, ...more: string[]) =>
  sql(`SELECT ${['id', ...more]} FROM range(${from}, ${to + 1}) AS numbers(id)`);

/** A sink for the node `rows`. */
export const write = (table: string, settings: Settings = {}) => ({
  type: 'clickhouse.write',
  input: 'rows',
  connection: 'db',
  table,
  initialBackoff: 0.01,
  ...settings,
});

/** A database of its own on a test server, for the tests of one file. No test may leave a staging table in it. */
export class Warehouse {
  readonly project = new Project();
  readonly database = `test_${randomBytes(4).toString('hex')}`;
  url = '';

  /** What previews and analyses connect to. */
  private asked = '';
  private readonly workbench = useWorkbench(() => ({ db: connectionFromUrl(this.asked) }));

  constructor(kind = 'clickhouse') {
    let stopServer = async () => {};
    let serverUrl = '';
    beforeAll(async () => {
      ({ url: serverUrl, stop: stopServer } = await startTestServer(kind));
      await queryClickHouse(serverUrl, `CREATE DATABASE ${this.database}`);
      this.url = serverUrl;
      this.url = this.urlWith({ pathname: this.database });
    });
    afterEach(async () => {
      const left = await this.leftovers();
      // A test that has timed out leaves some too, and then this says what the server was doing.
      const running = left.length > 0 ? await this.query('SELECT elapsed, query FROM system.processes') : [];
      expect(left, running.join('\n')).toEqual([]);
    });
    afterAll(async () => {
      await queryClickHouse(serverUrl, `DROP DATABASE ${this.database}`);
      await stopServer();
      this.project.remove();
    });
  }

  urlWith(parts: Partial<URL>): string {
    return Object.assign(new URL(this.url), parts).href;
  }

  /** Runs the statements in turn. Gives the last one's rows, each with its values joined by `|`. */
  async query(...statements: string[]): Promise<string[]> {
    let rows: (string | null)[][] = [];
    for (const statement of statements) rows = await queryClickHouse(this.url, statement);
    return rows.map((row) => row.map((value) => value ?? 'NULL').join('|'));
  }

  /** `rows` follows `INSERT INTO table`. */
  async create(table: string, columns: string, rows = '', engine = 'MergeTree ORDER BY id'): Promise<void> {
    await this.query(`CREATE TABLE ${table} (${columns}) ENGINE = ${engine}`);
    if (rows) await this.query(`INSERT INTO ${table} ${rows}`);
  }

  rows(table: string): Promise<string[]> {
    return this.query(`SELECT * FROM ${table} ORDER BY ALL`);
  }

  leftovers(): Promise<string[]> {
    return this.query("SELECT name FROM system.tables WHERE database = currentDatabase() AND name LIKE '%millrace%'");
  }

  /** From the server's record of the queries that Millrace sent and that finished, oldest first. */
  logged(select: string, where: string): Promise<string[]> {
    return this.query(
      'SYSTEM FLUSH LOGS',
      `SELECT ${select} FROM system.query_log
       WHERE type = 'QueryFinish' AND http_user_agent LIKE 'millrace%' AND (${where})
       ORDER BY query_start_time_microseconds`,
    );
  }

  /** From the record of the queries that fetched rows of this table. */
  fetches(table: string, select = 'query'): Promise<string[]> {
    return this.logged(select, `has(tables, '${this.database}.${table}') AND query LIKE 'SELECT%FORMAT Parquet%'`);
  }

  /** Runs a pipeline that must succeed. */
  async run(nodes: Nodes, url = this.url) {
    const progress = await runHere(this.project, nodes).go({ db: url });
    expect(progress.error?.message).toBeUndefined();
    return progress;
  }

  /** The message of a pipeline that must fail. */
  async failure(nodes: Nodes, url = this.url): Promise<string> {
    const { status, error } = await runHere(this.project, nodes).go({ db: url });
    expect(status).toBe('failed');
    return error?.message ?? '';
  }

  /** Any other question of the editor's. */
  readonly ask: typeof this.workbench.ask = (...question) => {
    this.asked = this.url;
    return this.workbench.ask(...question);
  };

  /** The last node's columns and rows, as the editor shows them. */
  async preview(nodes: Nodes, url = this.url) {
    this.asked = url;
    const node = Object.keys(nodes).at(-1) ?? '';
    const preview = await this.workbench.ask('preview', { document: documentOf(nodes), node, allRows: true });
    return { ...preview, lines: preview.rows.map((row) => row.map((value) => value ?? 'NULL').join('|')).sort() };
  }

  async analyse(nodes: Nodes, url = this.url) {
    this.asked = url;
    const analysis = await this.workbench.ask('analyse', { document: documentOf(nodes) });
    return { ...analysis, messages: analysis.problems.map(({ message }) => message).join('\n') };
  }
}
