import { afterAll, beforeAll, expect } from 'vitest';
import { launch } from '@/e2e/servers/launch.js';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { documentOf, useWorkbench } from '@/e2e/support/workbench';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { Settings } from '@/lib/nodes/declaration';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { connectWitness, type PostgresWitness } from './witness';

type Nodes = PipelineDocument['nodes'];

export const read = (settings: Settings) => ({
  type: 'postgres.read',
  connection: 'db',
  initialBackoff: 0.01,
  ...settings,
});
export const write = (table: string, settings: Settings = {}) => ({
  type: 'postgres.write',
  input: 'rows',
  connection: 'db',
  table,
  initialBackoff: 0.01,
  ...settings,
});
export const sql = (query: string) => ({ type: 'sql', query });

/** A server for the tests of one file. It is always their own, as they change its users and settings. */
export function usePostgres() {
  const project = new Project();
  const server = { url: '', stop: async () => {} };
  let witness: PostgresWitness;
  const { ask } = useWorkbench(() => ({ db: connectionFromUrl(server.url) }));
  beforeAll(async () => {
    Object.assign(server, await launch('postgres'));
    witness = await connectWitness(server.url);
  });
  afterAll(async () => {
    await witness.close();
    await server.stop();
    project.remove();
  });

  const run = (nodes: Nodes, url = server.url) => runHere(project, nodes).go({ db: url });
  return {
    project,
    server,
    ask,
    run,
    query: (text: string, values?: unknown[]) => witness.query(text, values),
    async succeed(nodes: Nodes, url?: string) {
      const progress = await run(nodes, url);
      expect(progress.error).toBeUndefined();
      return progress;
    },
    failure: async (nodes: Nodes, url?: string) => (await run(nodes, url)).error?.message,
    /** All rows of the last node. */
    preview: (nodes: Nodes, rest?: Partial<PipelineDocument>) =>
      ask('preview', { document: documentOf(nodes, rest), node: Object.keys(nodes).at(-1) ?? '', allRows: true }),
    /** What the editor says of the nodes. */
    async warnings(nodes: Nodes) {
      const { problems } = await ask('analyse', { document: documentOf(nodes) });
      return problems.map(({ message }) => message).join('\n');
    },
    /** As `name type`. */
    async columnsOf(table: string) {
      const described = await witness.query(
        `SELECT attname || ' ' || format_type(atttypid, atttypmod) FROM pg_attribute
         WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum`,
        [table],
      );
      return described.flat();
    },
  };
}
