import { referenceTo, type Output } from '@/lib/pipeline/graph';
import { quoteName } from '@/lib/sql-text';
import type { Part } from '@/server/connectors/source';
import { judgedSelect, passedSelect, rejectedSelect } from '@/server/plan/gate';
import { columnsOf, gateOf, inputOf, stepOf, type Plan, type SourceStep } from '@/server/plan/plan';
import { typedNull } from '@/server/plan/sql/typed-nulls';
import { withTables } from '@/server/plan/sql/with-tables';

/** One of a node's outputs, or `judged`: its input with each row's verdict. A sink's `output` is the rows that it loads. */
export type Stream = { node: string; port: Output['port'] | 'judged' };

export function streamKey({ node, port }: Stream): string {
  return port === 'judged' ? `judged:${node}` : `rows:${referenceTo({ node, port })}`;
}

/** The streams that one is worked out from. */
export function feedersOf(steps: Plan['steps'], { node, port }: Stream): Stream[] {
  const step = stepOf(steps, node);
  return port !== 'judged' && gateOf(step) ? [{ node, port: 'judged' }] : step.inputs.map(({ from }) => from);
}

export interface Leaves {
  /** A SELECT for a stream that needs no working out. */
  given(stream: Stream): string | undefined;
  parts(source: SourceStep): Part[];
  /** May change a stream's SELECT, as by counting or cutting it. */
  wrap?(stream: Stream, select: string): string;
}

/** One DuckDB SELECT for a stream, with a WITH clause for each stream on the way to it. */
export function composeSelect(steps: Plan['steps'], top: Stream, leaves: Leaves): string {
  const names = new Map<string, string>();
  const clauses: [string, string][] = [];

  function table(stream: Stream): string {
    const known = names.get(streamKey(stream));
    if (known) return known;
    const given = leaves.given(stream);
    const own = given ?? selectOf(stream);
    const name = `millrace:${clauses.length}`;
    clauses.push([name, given ?? leaves.wrap?.(stream, own) ?? own]);
    names.set(streamKey(stream), quoteName(name));
    return quoteName(name);
  }

  function selectOf(stream: Stream): string {
    const step = stepOf(steps, stream.node);
    if (step.kind === 'source') return sourceSelect(step, stream, leaves.parts(step));
    const gate = gateOf(step);
    const fed = feedersOf(steps, stream).map(table);
    const [first = ''] = fed;
    if (gate && stream.port === 'judged')
      return withTables([['input', `SELECT * FROM ${first}`]], judgedSelect(gate, 'input'));
    if (gate && stream.port === 'rejects') return rejectedSelect(gate, first, columnsOf(steps, inputOf(step)));
    const arriving = gate ? [passedSelect(first)] : fed.map((name) => `SELECT * FROM ${name}`);
    if (step.kind !== 'transform') return arriving.join('');
    return withTables(
      step.inputs.map(({ alias }, index) => [alias, arriving[index] ?? '']),
      step.sql,
    );
  }

  const result = table(top);
  return withTables(clauses, `SELECT * FROM ${result}`);
}

function sourceSelect(step: SourceStep, { port }: Stream, parts: Part[]): string {
  const { source, scan } = step;
  return port === 'rejects' && source.rejects
    ? source.rejects.select(parts)
    : withUnreadColumns(step, source.select(scan, parts));
}

/** Columns that were not read are there as NULLs, so that no node's SQL has to change. */
export function withUnreadColumns({ source, scan }: SourceStep, select: string): string {
  if (scan.measures || scan.columns.length === source.columns.length) return select;
  const items = source.columns.map((column) =>
    scan.columns.some(({ name }) => name === column.name) ? quoteName(column.name) : typedNull(column),
  );
  return `SELECT ${items.join(', ')} FROM (${select})`;
}
