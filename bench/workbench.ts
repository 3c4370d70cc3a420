// How soon the editor has a preview of ten million rows, and the schemas after an edit. It asks the workbench's own
// process, as the app does, so the times lack only HTTP and drawing.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { quoteText } from '@/lib/sql-text';
import { buildServer } from '@/scripts/build-server.js';
import { openDuck } from '@/server/duckdb/duck';
import { workspacePath } from '@/server/home';
import { askWorkbench, startWorkbench } from '@/server/workbench/client';

const ROUNDS = 15;
const home = (process.env.MILLRACE_HOME = mkdtempSync(path.join(tmpdir(), 'millrace-bench-')));
mkdirSync(workspacePath());
await buildServer();
const duck = await openDuck({ folders: [home] });
await duck.run(`
  COPY (SELECT n AS id, n * 7919 % 100000 AS customer, 'product ' || n % 500 AS product, n % 9 + 1 AS quantity,
               CAST(n % 99991 / 100 AS DECIMAL(12, 2)) AS price, TIMESTAMP '2025-01-01' + to_seconds(n * 3) AS sold_at
        FROM range(10000000) AS numbers(n)) TO ${quoteText(path.join(workspacePath(), 'sales.parquet'))}`);
duck.close();

/** Each round edits the second of 24 nodes, and so changes the schema of all that follow it. */
function edited(round: number): PipelineDocument {
  const nodes: PipelineDocument['nodes'] = { step0: { type: 'file.read', path: 'sales.parquet' } };
  for (let step = 1; step <= 22; step++) {
    const input = `step${step - 1}`;
    const columns = [{ name: `amount_${step}_${step === 1 ? round : 0}`, expression: 'price * quantity' }];
    nodes[`step${step}`] =
      step % 2 ? { type: 'derive', input, columns } : { type: 'filter', input, where: 'quantity > 2' };
  }
  const measures = [{ name: 'revenue', expression: 'sum(price * quantity)' }];
  nodes.totals = { type: 'aggregate', input: 'step22', groupBy: ['product'], measures };
  return { format: 1, name: 'Bench', nodes };
}

let round = 0;
async function measure(what: string, limit: number, ask: (document: PipelineDocument) => Promise<boolean>) {
  const times: number[] = [];
  while (times.length < ROUNDS) {
    const started = performance.now();
    if (!(await ask(edited(round++)))) throw new Error(`${what}: the answer was wrong.`);
    times.push(Math.round(performance.now() - started));
  }
  const [first] = times;
  return { what, 'first ms': first, 'median ms': times.sort((a, b) => a - b)[ROUNDS >> 1], 'limit ms': limit };
}

const preview = (node: string) => async (document: PipelineDocument) =>
  (await askWorkbench('preview', { document, node, parameters: {}, port: 'output', allRows: false }, {})).rows.length >
  100;
const analyse = async (document: PipelineDocument) =>
  'totals' in (await askWorkbench('analyse', { document, parameters: {} }, {})).nodes;

await askWorkbench('functions', {}, {});
console.table([
  await measure('Preview of the file', 500, preview('step0')),
  await measure('Preview after 22 steps and an aggregate', 500, preview('totals')),
  await measure('Schemas of 24 nodes after an edit', 100, analyse),
]);
startWorkbench().child.kill();
rmSync(home, { recursive: true, force: true });
