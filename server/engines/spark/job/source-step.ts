import { connectionDeclarationOf } from '@/lib/connections/registry';
import { isIncremental } from '@/lib/nodes/incremental-fields';
import type { Output } from '@/lib/pipeline/graph';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, parseType } from '@/lib/types/data-type';
import type { Cell, Reader, RemoteRead, Unreachable } from '@/server/connectors/remote';
import { pythonCall, pythonList, pythonText } from '@/server/engines/spark/python';
import { column, frameOf, named, chained, type Frame } from '@/server/engines/spark/sql/frame';
import { javaPattern } from '@/server/engines/spark/sql/patterns';
import { cast, sparkText } from '@/server/engines/spark/sql/spelling';
import { translateSelect } from '@/server/engines/spark/sql/translate-select';
import { sparkType } from '@/server/engines/spark/sql/types';
import { Untranslatable } from '@/server/engines/spark/sql/untranslatable';
import { withUnreadColumns } from '@/server/engines/local/compose';
import type { SourceStep, Step } from '@/server/plan/plan';
import { namesOf } from './gate-step';
import { sparkPath, type JobContext } from './job-context';

const BY_DUCKDB = 'by_duckdb=True';

function readerCode(context: JobContext, step: SourceStep, reader: Reader): string {
  if (reader.kind === 'jdbc')
    return pythonCall('read_jdbc', context.connection(step, reader.access), pythonList(reader.queries.map(pythonText)));
  const paths = pythonList(reader.paths.map((file) => pythonText(sparkPath(file, true))));
  if (reader.kind === 'parquet') return pythonCall('read_parquet', paths, ...(reader.byDuckDb ? [BY_DUCKDB] : []));
  const { width, delimiter, quote, header, emptyIsNull, multiLine } = reader;
  return pythonCall(
    'read_csv',
    paths,
    String(width),
    `sep=${pythonText(delimiter.replace('\\', '\\\\'))}`,
    `quote=${pythonText(quote)}`,
    `escape=${pythonText(quote)}`,
    `header=${header ? 'True' : 'False'}`,
    ...(emptyIsNull ? ['nullValue=""'] : []),
    ...(multiLine ? ['multiLine=True', 'lineSep="\\n"'] : []),
  );
}

/** The types that travel as text do so as DuckDB prints them: in lower case, and with no zeros at the end of a fraction. */
const PRINTED: Record<string, (text: string) => string> = {
  UUID: (text) => `lower(${text})`,
  ...Object.fromEntries(
    ['TIME', 'TIMESTAMP_NS'].map((type) => [
      type,
      (text: string) => `regexp_replace(${text}, '\\\\.0*$|(\\\\.\\\\d*[1-9])0+$', '$1')`,
    ]),
  ),
};

function cellCode(cell: Cell, { type }: Column): string {
  const as = sparkType(parseType(type));
  if ('constant' in cell) return column(cast(cell.constant === null ? 'NULL' : sparkText(cell.constant), as));
  const field = `f${cell.field}`;
  if (cell.pattern) return pythonCall('exactly', ...[field, as, javaPattern(cell.pattern)].map(pythonText));
  if (as === 'STRING') return PRINTED[type] ? column(PRINTED[type](field)) : pythonText(field);
  return `F.col("${field}").cast(${pythonText(as)})`;
}

async function readRemotely(
  context: JobContext,
  step: SourceStep,
  { reads, columns, select }: RemoteRead,
): Promise<Frame> {
  const { duck, script } = context;
  const wanted = step.outputs.output ?? [];
  const values = wanted.map(({ name, type }) => `CAST(${quoteName(name)} AS ${formatType(parseType(type))})`);
  const sql = `SELECT ${values.join(', ')} FROM (${withUnreadColumns(step, select('stored'))})`;
  const parts = reads.map(({ reader, cells }) => {
    const typed = cells.map((cell, index) => cellCode(cell, columns[index] as Column));
    return chained(frameOf(readerCode(context, step, reader), columns), 'select', ...typed);
  });
  const [first = frameOf('', [])] = parts;
  const all =
    parts.length === 1
      ? first
      : frameOf(
          pythonCall(
            'functools.reduce',
            'DataFrame.union',
            pythonList(parts.map((part) => named(script, part, 'part').start)),
          ),
          columns,
        );
  const frame = chained(all, 'toDF', ...namesOf(columns).map(pythonText));
  return translateSelect(duck, script, [{ alias: 'stored', columns, frame }], sql, namesOf(wanted));
}

/** Rows that Millrace has put into the shared folder. */
export function handedIn(context: JobContext, stream: Output, columns: Column[]): Frame {
  const read = frameOf(
    pythonCall('read_parquet', pythonList([pythonText(sparkPath(context.handIn(stream, columns), true))]), BY_DUCKDB),
    columns,
  );
  return chained(read, 'toDF', ...namesOf(columns).map(pythonText));
}

export function noConnector({ declaration: { connector } }: Step): Unreachable {
  return {
    because: `it has no Spark connector for ${connector ? connectionDeclarationOf(connector).label : 'these files'}`,
  };
}

/** Spark's own read of the source, or why there can be none. */
export async function readOnSpark(
  context: JobContext,
  step: SourceStep,
  ordered: boolean,
  wantsRejects: boolean,
): Promise<Frame | Unreachable> {
  if (isIncremental(step.settings)) return { because: 'it keeps track of which rows are new' };
  if (wantsRejects) return { because: "Spark's readers cannot set rows aside" };
  const remote = await step.source.remote?.(step.scan, { ordered, signal: context.signal });
  if (!remote) return noConnector(step);
  return 'because' in remote ? remote : orUnreachable(context, () => readRemotely(context, step, remote));
}

/** What has no translation in a read or a write is no error: Millrace can do that part. */
export async function orUnreachable<Result>(
  { script }: JobContext,
  write: () => Promise<Result>,
): Promise<Result | Unreachable> {
  const before = script.lines.length;
  try {
    return await write();
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    script.lines.length = before;
    return { because: `converting their values takes ${error.what}, which Spark cannot run` };
  }
}
