import { afterAll, beforeAll, expect } from 'vitest';
import { startDouble, type Double } from '@/e2e/servers/sqlserver/double';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { documentOf, typedTable, useWorkbench } from '@/e2e/support/workbench';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { Settings } from '@/lib/nodes/declaration';
import { sqlserverWrite } from '@/lib/nodes/sqlserver-write';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { NodeContext } from '@/server/connectors/connector';
import { open } from '@/server/connectors/sqlserver';
import { openDuck } from '@/server/duckdb/duck';
import { connectStock, type StockClient } from './stock-client';

type Nodes = PipelineDocument['nodes'];

const QUICK = { connection: 'db', initialBackoff: 0.01 };
export const read = (settings: Settings) => ({ type: 'sqlserver.read', ...QUICK, ...settings });
export const write = (table: string, settings: Settings = {}) => ({
  type: 'sqlserver.write',
  input: 'rows',
  table,
  ...QUICK,
  ...settings,
});
export const sql = (query: string) => ({ type: 'sql', query });
/** Rows of text under these column names. */
export const texts = (names: string[], rows: (string | null)[][]) =>
  typedTable(Object.fromEntries(names.map((name) => [name, 'VARCHAR'])), rows);

/** A double for the tests of one file. */
export function useSqlServer() {
  const project = new Project();
  const server = {} as Double;
  let stock: StockClient;
  const { ask } = useWorkbench(() => ({ db: connectionFromUrl(server.url) }));
  beforeAll(async () => {
    Object.assign(server, await startDouble());
    stock = await connectStock(server.url);
  });
  afterAll(async () => {
    await stock.close();
    await server.close();
    project.remove();
  });

  const run = (nodes: Nodes) => runHere(project, nodes).go({ db: server.url });
  return {
    project,
    server,
    ask,
    query: (text: string) => stock.ask(text),
    async succeed(nodes: Nodes) {
      const progress = await run(nodes);
      expect(progress.error).toBeUndefined();
      return progress;
    },
    failure: async (nodes: Nodes) => (await run(nodes)).error?.message,
    /** How the node `load` would take the rows of the `sql` node `rows`. */
    async planOf({ rows, load }: { rows: { query: string }; load: Settings }) {
      const { type: _, input: __, ...settings } = load;
      const { signal } = new AbortController();
      const duck = await openDuck({ folders: [project.folder] });
      const database = open(connectionFromUrl(server.url).config);
      try {
        const sink = database.sink(sqlserverWrite.settings.parse(settings), { duck, signal } as NodeContext);
        return await sink.plan(await duck.describe(rows.query), await sink.inspect(signal));
      } finally {
        duck.close();
        await database.close();
      }
    },
    /** All rows of the last node. */
    preview: (nodes: Nodes) =>
      ask('preview', { document: documentOf(nodes), node: Object.keys(nodes).at(-1) ?? '', allRows: true }),
    /** The batches that the server is sent during some work. */
    async sentDuring(work: () => Promise<unknown>) {
      const start = server.batches.length;
      await work();
      return server.batches.slice(start).join('\n');
    },
  };
}
