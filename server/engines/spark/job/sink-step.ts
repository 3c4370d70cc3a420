import { quoteName } from '@/lib/sql-text';
import { parseType } from '@/lib/types/data-type';
import type { Landing, Unreachable } from '@/server/connectors/remote';
import { pythonCall, pythonText } from '@/server/engines/spark/python';
import { codeOf, select, chained, type Frame } from '@/server/engines/spark/sql/frame';
import { cast } from '@/server/engines/spark/sql/spelling';
import { translateSelect, type Table } from '@/server/engines/spark/sql/translate-select';
import { sparkType } from '@/server/engines/spark/sql/types';
import type { Output } from '@/lib/pipeline/graph';
import type { SinkStep } from '@/server/plan/plan';
import { throughGate } from './gate-step';
import { sparkPath, type JobContext } from './job-context';
import { noConnector, orUnreachable } from './source-step';

/** Python for what the step gives back. */
export type Written = { count?: string; rejects?: Frame };

const SPARK_MODES: Record<string, string> = {
  append: 'append',
  overwrite: 'overwrite',
  error: 'error',
  ignore: 'ignore',
};

const save = (frame: Frame, ...calls: string[]) => codeOf({ ...frame, calls: [...frame.calls, ...calls] });

/** Leaves the rows in the shared folder for Millrace. */
export function handOut(context: JobContext, stream: Output, { frame, columns }: Table): void {
  for (const { type } of columns) sparkType(parseType(type));
  const folder = pythonText(sparkPath(context.handOut(stream, columns)));
  const numbered = chained(frame, 'toDF', ...columns.map((_, index) => `"c${index}"`));
  context.script.lines.push(save(numbered, pythonCall('.write.parquet', folder, 'mode="overwrite"')));
}

async function checked(context: JobContext, step: SinkStep, input: Table) {
  const { passed, rejects, count } = await throughGate(context, step.gate ?? step.load, input, step.gate !== undefined);
  const written = context.script.name('written');
  context.script.lines.push(`${written} = ${count}`);
  return { passed, rejects, count: written };
}

async function land(
  context: JobContext,
  step: SinkStep,
  input: Table,
  landing: Landing,
  table: () => Promise<string>,
): Promise<Written> {
  const { passed, ...written } = await checked(context, step, input);
  const names = landing.columns.map(({ name }) => name);
  const sql = `SELECT ${landing.columns.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`).join(', ')} FROM input`;
  const values = await translateSelect(context.duck, context.script, [{ ...passed, alias: 'input' }], sql, names);
  const texts = values.columns.map((value, index) => ({
    name: names[index] ?? '',
    value: ['STRING', 'BINARY'].includes(sparkType(value.type)) ? value : { ...value, sql: cast(value.sql, 'STRING') },
  }));
  const options = pythonCall(
    '.options',
    `dbtable=${pythonText(await table())}`,
    `**${context.connection(step, landing.access)}`,
  );
  context.script.lines.push(save(select(values, texts), '.write.format("jdbc")', options, '.save(mode="append")'));
  return written;
}

/** For a job that runs by itself: Spark's own writer, which neither stages nor converts. */
function writerOf(context: JobContext, step: SinkStep): ((rows: Frame) => string) | Unreachable {
  const { landing, file } = step.load;
  if (landing && !('because' in landing)) {
    const mode = SPARK_MODES[String(step.settings.mode)];
    if (!mode) return { because: `Spark has no mode "${String(step.settings.mode)}"` };
    const options = pythonCall(
      '.options',
      `dbtable=${pythonText(landing.target)}`,
      'truncate=True',
      `**${context.connection(step, landing.access)}`,
    );
    if (step.load.statements.some((statement) => statement.startsWith('CREATE')))
      context.warn(`The job expects its table to exist. Create it first: ${step.load.statements.join('; ')}`);
    return (rows) => save(rows, '.write.format("jdbc")', options, `.save(mode="${mode}")`);
  }
  const format = /\.(csv|tsv|parquet|jsonl|ndjson)$/i.exec(file ?? '')?.[1]?.toLowerCase();
  if (!file || !format) return landing ?? { because: 'Spark has no writer for this target' };
  const text = [
    'header=True',
    `sep=${format === 'tsv' ? '"\\t"' : '","'}`,
    `escape='"'`,
    'ignoreLeadingWhiteSpace=False',
    'ignoreTrailingWhiteSpace=False',
  ];
  const options = format.endsWith('sv')
    ? ['"csv"', ...text]
    : format === 'parquet'
      ? ['"parquet"']
      : ['"json"', 'ignoreNullFields=False'];
  return (rows) => pythonCall('write_file', codeOf(rows), pythonText(file), ...options);
}

async function writeItself(context: JobContext, step: SinkStep, input: Table): Promise<Written | Unreachable> {
  const write = writerOf(context, step);
  if (typeof write !== 'function') return write;
  const { passed, ...written } =
    step.gate || step.load.checks.length > 0 ? await checked(context, step, input) : { passed: input };
  context.script.lines.push(write(passed.frame));
  return written;
}

/** `landed`: the rows go from the executors to the database. */
export async function writeSink(
  context: JobContext,
  step: SinkStep,
  input: Table,
): Promise<Written & { landed?: true }> {
  const { delivery } = context;
  const { landing = noConnector(step) } = step.load;
  const written = await orUnreachable(context, async () => {
    if (delivery.by === 'spark') return writeItself(context, step, input);
    return 'because' in landing ? landing : land(context, step, input, landing, () => delivery.landingTable(step));
  });
  if (!('because' in written)) return { ...written, landed: true };
  // Millrace always writes a file itself: that is how it comes to be one file, spelled the same on both engines.
  if (delivery.by === 'spark') context.warn(`The job leaves these rows as Parquet, because ${written.because}.`);
  else if (step.declaration.connector) context.warn(`Millrace loads these rows itself, because ${written.because}.`);
  const { passed, rejects } = step.gate
    ? await throughGate(context, step.gate, input, true)
    : { passed: input, rejects: undefined };
  handOut(context, { node: step.id, port: 'output' }, passed);
  return { rejects };
}
