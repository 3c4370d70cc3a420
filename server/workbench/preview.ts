import { quoteName } from '@/lib/sql-text';
import { nodeName } from '@/lib/pipeline/document';
import { edgesOf } from '@/lib/pipeline/graph';
import type { TextRow } from '@/lib/workbench/catalog';
import { PREVIEW_CHARACTERS, type ParsedInput, type Preview } from '@/lib/workbench/operations';
import { findRefusal } from '@/server/engines/local/refusal';
import { gateOf, type Step } from '@/server/plan/plan';
import type { Question } from './question';
import { shortened } from './shortened';
import { withRows, type Rows } from './with-rows';

const SHOWN_ROWS = 1000;
const JUDGED_ROWS = 100_000;

export function preview(asked: ParsedInput<'preview'>, question: Question): Promise<Preview> {
  return withRows(asked, question, 'first', async (rows) => {
    const { select, columns, sample } = rows;
    const cells = columns.map(({ name }) => shortened(`shown.${quoteName(name)}`, PREVIEW_CHARACTERS));
    const sql = `SELECT ${cells.join(', ')} FROM (SELECT * FROM (${select}) LIMIT ${SHOWN_ROWS + 1}) AS shown`;
    const found = await question.duck.connect(
      async (connection) => (await connection.runAndReadAll(sql)).getRows() as TextRow[],
    );

    const setsAside = ({ id }: Step) =>
      (id === asked.node && asked.port === 'rejects') ||
      edgesOf(asked.document).some(({ from }) => from.node === id && from.port === 'rejects');
    const stops = await Promise.all(
      [...rows.steps.values()]
        .filter((step) => !setsAside(step))
        .map((step) => wouldStop(step, nodeName(asked.document, step.id), rows, question)),
    );
    return {
      columns,
      sample,
      rows: found.slice(0, SHOWN_ROWS),
      more: found.length > SHOWN_ROWS,
      warnings: stops.flat(),
    };
  });
}

/** A preview goes on past rows that fail a check, and says that a run would not. */
async function wouldStop(step: Step, name: string, rows: Rows, { duck }: Question): Promise<string[]> {
  const gate = gateOf(step);
  if (!gate) return [];
  const judged = `SELECT * FROM (${rows.selectOf({ node: step.id, port: 'judged' })}) LIMIT ${JUDGED_ROWS}`;
  const refusal = await findRefusal(duck, judged, gate.checks, { partial: true });
  return refusal ? [`A run would stop at ${name}. ${refusal.message}`] : [];
}
