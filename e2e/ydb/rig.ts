import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { USUAL_TRAITS } from '@/e2e/servers/ydb/database';
import { startDouble, type Double, type DoubleOptions } from '@/e2e/servers/ydb/double';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { documentOf, useWorkbench } from '@/e2e/support/workbench';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { TestClient } from './client';

type Nodes = PipelineDocument['nodes'];

export const sql = (query: string) => ({ type: 'sql', query });
export const numbered = (count: number) => sql(`SELECT id, 'row ' || id AS label FROM range(${count}) AS numbers(id)`);
export const numberedRows = (count: number) => Array.from({ length: count }, (_, id) => [String(id), `row ${id}`]);

export const read = (table: string | undefined, settings = {}) => ({
  type: 'ydb.read',
  connection: 'db',
  table,
  initialBackoff: 0.01,
  ...settings,
});

/** A sink for the node `rows`. */
export const write = (table: string, settings = {}) => ({ ...read(table, settings), type: 'ydb.write', input: 'rows' });

/** A double in this process, whose faults and calls the tests of one file can get at. */
export class YdbRig {
  readonly project = new Project();
  readonly ask = useWorkbench(() => ({ db: connectionFromUrl(this.double.url) })).ask;
  double!: Double;
  client!: TestClient;

  constructor(options: DoubleOptions = {}) {
    beforeAll(async () => {
      this.double = await startDouble({ record: true, ...options });
      this.client = await TestClient.open(this.double.url);
    });
    beforeEach(() => {
      Object.assign(this.double, { faults: [], calls: [] });
      Object.assign(this.double.limits, { partRows: 2000, resultRows: Infinity });
      Object.assign(this.double.database, { traits: { ...USUAL_TRAITS }, grants: [] });
    });
    afterAll(() => {
      this.client.close();
      this.double.stop();
      this.project.remove();
    });
  }

  run(nodes: Nodes, url = this.double.url) {
    return runHere(this.project, nodes).go({ db: url });
  }

  async succeed(nodes: Nodes, url?: string) {
    const progress = await this.run(nodes, url);
    expect(progress.error).toBeUndefined();
    return progress.nodes;
  }

  async failure(nodes: Nodes, url?: string) {
    return (await this.run(nodes, url)).error?.message;
  }

  /** What a run reads from the node, as DuckDB prints it, in the order of the first column. */
  async readBack(source: Nodes[string]): Promise<(string | null)[][]> {
    const query = 'SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (SELECT * FROM source ORDER BY 1 NULLS FIRST)';
    const texts = { type: 'sql', inputs: { source: 'rows' }, query };
    await this.succeed({ rows: source, texts, file: { type: 'file.write', input: 'texts', path: 'read.json' } });
    return (JSON.parse(this.project.read('read.json')) as object[]).map(Object.values);
  }

  analyse(nodes: Nodes) {
    return this.ask('analyse', { document: documentOf(nodes) });
  }

  /** A table of `id` and `label`. */
  async table(name: string, rows = 0, { more = '', options = '' } = {}): Promise<string> {
    await this.client.query(
      `CREATE TABLE \`${name}\` (id Int64 NOT NULL, label Utf8, PRIMARY KEY (id)${more && `, ${more}`}) ${options}`,
    );
    if (rows > 0)
      await this.client.query(
        `UPSERT INTO \`${name}\` (id, label) VALUES ${numberedRows(rows).map(([id, label]) => `(${id}, "${label}")`)}`,
      );
    this.double.calls.length = 0;
    return name;
  }

  rows(table: string, columns = 'id, label') {
    return this.client.texts(`SELECT ${columns} FROM \`${table}\` ORDER BY id`);
  }

  calls(method: string) {
    return this.double.calls.filter((call) => call.method === method);
  }

  queries(): string[] {
    return this.calls('ExecuteQuery').map(
      ({ request }) => (request as { queryContent: { text: string } }).queryContent.text,
    );
  }

  /** Each column's type in YDB, by its name. */
  async typesOf(table: string) {
    const columns = await this.ask('describeTable', { connection: 'db', table });
    return Object.fromEntries(columns.map(({ name, origin }) => [name, origin?.type]));
  }
}
